using System.Text.Json;
using Certify.Engine;
using Certify.Engine.Models.Devices;

namespace Certify.Tests.Devices;

/// <summary><c>--device gpu</c> on a real device: Chromium's software Vulkan driver. It is slow, so the models are tiny.</summary>
public sealed class WebGpuTests : IDisposable
{
    private const string Driver = "/usr/lib/chromium/vk_swiftshader_icd.json";

    private readonly TempFolder _folder = new();

    public WebGpuTests() => Prerequisite.Require(File.Exists(Driver), "Chromium's software Vulkan driver is not installed.");

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("{name: gaussian, sigma: 0.5, n0: 20, n: 100}")]
    [InlineData("{name: gaussian, sigma: 0.5, n0: 20, n: 300, stop: {radii: [0.1], skip_wrong: false}}")]
    [InlineData("{name: patchcleanser, patch: 3, masks: 3}")]
    public void A_classifier_gives_the_votes_of_the_CPU(string method)
    {
        var sweep = Sweep(Classifier(), "fashion-mnist", items: 4, method);

        Assert.DoesNotContain("fall back", Run(sweep).Expect().Error);
        AssertRowsOfTheCpu(sweep);

        // A model that always gave one answer would prove nothing.
        Assert.Contains(Cli.Rows(_folder["gpu"]), row => row.TryGetProperty("counts", out var counts)
            ? counts.GetPropertyCount() > 1
            : row.Get<int>("predict") != Cli.Rows(_folder["gpu"])[0].Get<int>("predict"));
    }

    [Fact]
    public void A_segmenter_gives_the_votes_of_the_CPU()
    {
        var model = TrialNetwork.Segmenter(new Shape(3, 64, 96), classes: 5);
        var sweep = Sweep(model, "fashion-scenes/test.npz", items: 1, "{name: segcertify, sigma: 0.1, n0: 4, n: 30, tau: 0.5}", batch: 4);

        Run(sweep).Expect();
        AssertRowsOfTheCpu(sweep);
    }

    [Fact]
    public void A_killed_run_resumes()
    {
        var sweep = Sweep(Classifier(), "fashion-mnist", items: 12, "{name: gaussian, sigma: 0.5, n0: 20, n: 100}");
        KilledRun.Leave(_folder["gpu"], () => Start(Driver, Command(sweep)));

        Run(sweep).Expect();
        AssertRowsOfTheCpu(sweep);
        var plan = JsonElement.Parse(File.ReadAllBytes(_folder["gpu/sweep.json"]));
        Assert.Equal("gpu", plan.Get<string>("device"));
        Assert.NotEmpty(plan.Get<string>("gpu"));
    }

    [Fact]
    public void An_operator_that_falls_back_to_the_CPU_is_named()
    {
        var sweep = Sweep(Classifier("Softsign"), "fashion-mnist", items: 1, "{name: gaussian, sigma: 0.5, n0: 10, n: 20}");

        Assert.Contains("fall back to the CPU: Softsign.", Run(sweep).Expect().Error);
    }

    [Fact]
    public void Doctor_checks_the_device_against_the_CPU_and_times_it()
    {
        using var doctor = Start(Driver, "doctor", "--device", "gpu", "--thorough");
        var text = doctor.Wait().Expect().Output;

        Assert.Matches(@"ok +gpu .*ran a convolution", text);
        Assert.Matches(@"ok +onnxruntime float32 .*passes a second, \d+% busy", text);
        Assert.Matches(@"ok +arg max .* 4 bytes a pixel", text);
    }

    [Fact]
    public void Without_a_driver_doctor_fails_and_a_silo_does_not_join()
    {
        var none = _folder["no-driver.json"];
        using var doctor = Start(none, "doctor", "--device", "gpu");
        using var silo = Start(none, "silo", "--device", "gpu", "--storage", Azurite.Shared.ConnectionString, "--cluster", "no-driver");

        Assert.Matches("missing +gpu .*driver", doctor.Wait().Expect(1).Output);
        Assert.Contains("--device gpu cannot be used", silo.Wait().Expect(2).Error);
    }

    private static byte[] Classifier(string activation = "Relu") => TestModels.Onnx(new Shape(1, 28, 28), (graph, input) =>
    {
        var random = new Random(1);
        float[] Weights(int count) => [.. Enumerable.Range(0, count).Select(_ => random.NextSingle() - 0.5f)];
        var cells = graph.Node("Conv", [input, graph.Constant(Weights(4 * 7 * 7), 4, 1, 7, 7)], ("strides", new long[] { 7, 7 }));
        return graph.Dense(graph.Node(activation, [cells]), [.. Enumerable.Range(0, 10).Select(_ => Weights(4 * 4 * 4))]);
    });

    private static Running Start(string driver, params string[] arguments) => new(Cli.Program, arguments, new Dictionary<string, string>
    {
        ["VK_ICD_FILENAMES"] = driver,
        ["ORT_WEBGPU_EP_ALLOW_SOFTWARE_ADAPTER"] = "1",
    });

    /// <summary>Rounding moves a score a little, and a near tie moves a count of thousands by one. All else must be equal.</summary>
    private static void AssertClose(JsonElement expected, JsonElement actual)
    {
        switch (expected.ValueKind)
        {
            case JsonValueKind.Object:
                Assert.Equal(expected.GetPropertyCount(), actual.GetPropertyCount());
                Assert.All(expected.EnumerateObject(), field => AssertClose(field.Value, actual.GetProperty(field.Name)));
                break;
            case JsonValueKind.Array:
                Assert.Equal(expected.GetArrayLength(), actual.GetArrayLength());
                Assert.All(expected.EnumerateArray().Zip(actual.EnumerateArray()), pair => AssertClose(pair.First, pair.Second));
                break;
            case JsonValueKind.Number:
                Assert.Equal(expected.GetDouble(), actual.GetDouble(), 1e-3 * Math.Max(1, Math.Abs(expected.GetDouble())));
                break;
            default:
                Assert.Equal(expected.GetRawText(), actual.GetRawText());
                break;
        }
    }

    private string Sweep(byte[] model, string data, int items, string method, int batch = 32) => _folder.Write("sweep.yaml", $$"""
        model: '{{_folder.Write("model.onnx", model)}}'
        data: {path: '{{Paths.InRepository($"examples/data/{data}")}}', max: {{items}}}
        method: {{method}}
        batch: {{batch}}
        """);

    private string[] Command(string sweep) => ["run", sweep, "--device", "gpu", "--out", _folder["gpu"]];

    private Finished Run(string sweep)
    {
        using var run = Start(Driver, Command(sweep));
        return run.Wait();
    }

    private void AssertRowsOfTheCpu(string sweep)
    {
        Cli.Run("run", sweep, "--out", _folder["cpu"]).Expect();
        JsonElement Rows(string folder) => JsonElement.Parse($"[{string.Join(',', Cli.Results(_folder[folder]))}]");
        Assert.All(Rows("gpu").EnumerateArray(), row => Assert.False(row.TryGetProperty("error", out _)));
        AssertClose(Rows("cpu"), Rows("gpu"));
    }
}
