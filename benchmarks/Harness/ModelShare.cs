using System.Security.Cryptography;
using System.Text;
using Certify.Engine;

namespace Certify.Benchmarks.Harness;

/// <summary>
/// The share of a run's time that the model takes. The run has one worker, and its time is the larger of the clock's and the whole
/// process's processor time, so that neither an idle worker nor work on another core is hidden. By default the model is a ResNet-20,
/// barely trained, on random 32×32 images.
/// </summary>
/// <param name="method">The sweep's <c>method:</c>.</param>
internal sealed class ModelShare(string name, string method) : Benchmark($"share/{name}", "The model's share of a run's time.")
{
    /// <summary>The lines of the model's training file, but for its data and epochs.</summary>
    public string Training { get; init; } = "architecture: {name: resnet, depth: 20}\nrecipe: {name: gaussian, sigma: 0.25}";

    public Shape Shape { get; init; } = new(3, 32, 32);

    public LabelKind Labels { get; init; }

    /// <summary>Enough to keep one worker busy for ten seconds.</summary>
    public int Items { get; init; } = 1000;

    /// <summary>A sweep file in the repository to run instead, with its own model and data.</summary>
    public string? Sweep { get; init; }

    /// <summary>Further <c>key=value</c> settings.</summary>
    public IReadOnlyList<string> Set { get; init; } = [];

    public override async Task RunAsync(Bench bench)
    {
        var sweep = Sweep is not null
            ? Bench.InRepository(Sweep)
            : bench.Write("sweep.yaml", $"model: '{await ModelAsync(bench)}'\ndata: '{bench.Images(Shape, Items, Labels)}'\n");
        string[] settings = [$"method={method}", .. Set];
        var usage = await CertifyRun.MeasureAsync(
            bench, [sweep, "--workers", "1", .. settings.SelectMany(setting => new[] { "--set", setting })]);
        Report("forward passes a second", $"{usage.PassesPerSecond:N0}");
        Report("in the model", $"{100 * usage.ModelSeconds / Math.Max(usage.Seconds, usage.ProcessorSeconds):0.0}%");
    }

    private async Task<string> ModelAsync(Bench bench)
    {
        var model = Bench.Kept(
            $"{Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes($"{Training} {Shape} {Labels}")))[..12]}.model");
        if (!File.Exists(model))
        {
            var training = bench.Write("train.yaml", $"data: '{bench.Images(Shape, 64, Labels)}'\nepochs: 1\n{Training}\n");
            await Bench.RunAsync(bench.Certify, ["train", training, "--out", model]);
        }

        return model;
    }
}
