using Certify.Core;
using Certify.Core.Results;
using Certify.Engine;
using Certify.Engine.Networks;
using Certify.Methods.BagCert;
using Certify.Methods.Shared.Patches;
using TorchSharp;

namespace Certify.Tests.Patches;

public sealed class BagCertTests : IDisposable
{
    private const int Items = 16;
    private const string Method = "{name: bagcert, patch: [1, 2], receptive_field: 3}";

    private static readonly Shape Shape = new(1, 9, 10);
    private static readonly int[] Labels = [.. Enumerable.Range(0, Items).Select(item => item % 2)];

    private readonly float[][] _images;
    private readonly PatchSweep _sweep;

    public BagCertTests()
    {
        // Class 1 is bright and class 0 dark, the more so the higher the index.
        var random = new Random(6);
        float Pixel(int item) => 0.5f + (0.2f * (random.NextSingle() - 0.5f)) + ((Labels[item] - 0.5f) * 0.004f * (item + 1));
        _images = [.. Enumerable.Range(0, Items).Select(item => Enumerable.Range(0, Shape.Length).Select(_ => Pixel(item)).ToArray())];
        _sweep = new PatchSweep(Shape, _images);
    }

    public void Dispose() => _sweep.Dispose();

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public async Task No_patch_at_any_position_changes_a_certified_label(int stride)
    {
        await _sweep.RunAsync(Model(Votes(3, stride)), Method, Labels);
        bool Falls(int item) => _sweep
            .EveryPatch(_images[item], new Extent(1, 2), "model.pt", logits => -logits.select(1, Labels[item]).sum())
            .Exists(image => Prediction(image, stride) != Labels[item]);

        var rows = _sweep.Rows;
        Assert.Equal(_images.Select(image => Prediction(image, stride)), rows.Select(row => row.Get<int>("predict")));
        var correct = Enumerable.Range(0, Items).Where(item => rows[item].Get<int>("correct") == 1)
            .ToLookup(item => rows[item].Get<bool>("certified"));
        Assert.NotEmpty(correct[true]);
        Assert.DoesNotContain(correct[true], Falls);
        Assert.Contains(correct[false], Falls);
    }

    [Fact]
    public async Task The_attack_breaks_forged_certificates_and_no_true_one()
    {
        var run = await _sweep.RunAsync(Model(Votes(3)), Method, Labels);
        Assert.Contains("conditional on the declared field", run.Claim);
        Assert.False(AttackSweep.Refuted(await _sweep.AttackAsync("honest", "steps=12", "step_size=0.1")));

        _sweep.EditRows(row => row["certified"] = true);
        Assert.True(AttackSweep.Refuted(await _sweep.AttackAsync("forged", "steps=12", "step_size=0.1")));
    }

    [Theory]
    [InlineData(5, "x")]
    [InlineData(3, "torch.roll(x, [1], [3])")]
    [InlineData(3, "torch.sub(x, torch.mul(torch.mean(x, [2, 3], True), 0.01))")]
    [InlineData(3, "torch.mul(x, torch.amax(x, [2, 3], True))")]
    public async Task A_model_that_reads_beyond_its_declared_field_is_refused(int kernel, string input) =>
        Assert.Contains("leaks past its declared field", await Refusal(Model(Votes(kernel, input: input)), Method));

    [Fact]
    public async Task A_users_model_must_declare_its_field() =>
        Assert.Contains("method.receptive_field is missing", await Refusal(Model(Votes(3)), "{name: bagcert, patch: 1}"));

    [Fact]
    public async Task A_built_in_network_cannot_be_declared_narrower_than_its_layers()
    {
        using var network = Network("{name: bagnet, width: 2}", Shape);
        NetworkFile.Write(_sweep.Folder["net"], network);

        Assert.Contains("have receptive_field 7, stride 1, offset 3", await Refusal("net", Method));
    }

    [Fact]
    public async Task A_NaN_fails_its_own_image_and_no_other_of_its_block()
    {
        _images[5][40] = 0;
        await _sweep.RunAsync(Model(Votes(3, input: "torch.div(torch.mul(x, x), x)")), Method, Labels);

        Assert.Equal([5], _sweep.Rows.Where(row => row.TryGetProperty("error", out _)).Select(row => row.Get<int>("idx")));
    }

    [Theory]
    [InlineData("{name: bagnet, width: 12}", 7, 1)]
    [InlineData("{name: bagnet, width: 12, receptive_field: 9, stride: 2, positions: true}", 9, 2)]
    [InlineData("{name: bagnet, width: [12, 16], blocks: 4, receptive_field: 17, stride: [2, 2], shake: true}", 17, 4)]
    public void The_derived_field_is_exactly_where_a_cells_gradient_lies(string architecture, int size, int stride)
    {
        using var scope = torch.NewDisposeScope();
        using var network = Network(architecture, new Shape(1, 32, 32));
        var pixels = (torch.arange(16 * 32 * 32) * 0.37f).pow(2).sin().reshape(16, 1, 32, 32).requires_grad_();
        var cell = 16 / stride;
        var read = torch.autograd.grad([network.call(pixels).select(3, cell).select(2, cell).sum()], [pixels])[0].abs().sum([0, 1]);
        var field = LayerField.Of(network);

        Assert.Equal((size, stride), (field.Size, field.Stride));
        Assert.All([0, 1], axis => Assert.Equal(
            Enumerable.Range(field.Pixels(cell, 32).Start, size), read.sum(axis).nonzero().data<long>().Select(pixel => (int)pixel)));
    }

    private static Network Network(string architecture, Shape shape)
    {
        var network = new Network(Training.NetworkTests.Architecture(architecture), shape, 2, null);
        network.eval();
        return network;
    }

    // A cell votes for class 1 where the pixels around it are brighter than ½ on the whole, and otherwise for class 0.
    private static string Votes(int kernel, int stride = 1, string input = "x")
    {
        float[] weights = [.. Enumerable.Repeat(-1f, kernel * kernel), .. Enumerable.Repeat(1f, kernel * kernel)];
        return $"return torch.conv2d(torch.sub({input}, 0.5), {TestModels.Literal(weights, 2, 1, kernel, kernel)}, None, "
            + $"[{stride}, {stride}], [{kernel / 2}, {kernel / 2}])";
    }

    private int Prediction(float[] image, int stride)
    {
        var cells = _sweep.Positions(new Extent(1, 1)).Where(cell => cell.Top % stride == 0 && cell.Left % stride == 0);
        double Brightness(Region field) => image.Where((_, pixel) => _sweep.Holds(field, pixel)).Sum(value => value - 0.5);
        return cells.Sum(cell => Math.Sign(Brightness(new Region(cell.Top - 1, cell.Left - 1, 3, 3)))) > 0 ? 1 : 0;
    }

    private string Model(string body) => Path.GetFileName(_sweep.Folder.Write("model.pt", TestModels.Script(body)));

    private async Task<string> Refusal(string model, string method) =>
        (await Assert.ThrowsAsync<InputException>(() => _sweep.RunAsync(model, method, Labels))).Message;
}
