using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Results;
using Certify.Core.Summaries;
using Certify.Core.Sweeps;
using Certify.Engine;
using Certify.Engine.Arrays;
using Certify.Methods;
using Certify.Silo;
using Certify.Silo.Local;

namespace Certify.Tests.Gaussian;

/// <summary>
/// A two-class linear model with inputs on both sides of its boundary. Smoothing leaves such a model as it is, so an input's true
/// radius is its distance to the boundary.
/// </summary>
internal sealed class LinearSweep : IDisposable
{
    public const double Sigma = 0.25;

    /// <summary>The ℓ2 norm of the weights.</summary>
    public const double Lipschitz = 20;

    private readonly int _items;

    public LinearSweep(int items)
    {
        _items = items;
        Folder.Write("linear.onnx", TestModels.Linear(new Shape(1, 2, 2), [[0, 0, 0, 0], [10, 10, 10, 10]], [0, -20]));
        float[] x =
            [.. Enumerable.Range(0, items).SelectMany(idx => Enumerable.Repeat((float)(0.5 + ((Label(idx) - 0.5) * Distance(idx))), 4))];
        using var labelled = new NpzWriter(Folder["inputs.npz"]);
        labelled.Add("x", x, items, 1, 2, 2).Add("y", [.. Enumerable.Range(0, items).Select(Label)], items);
        using var unlabelled = new NpzWriter(Folder["unlabelled.npz"]);
        unlabelled.Add("x", x, items, 1, 2, 2);
    }

    public TempFolder Folder { get; } = new();

    public static int Label(int idx) => idx % 2;

    /// <summary>Runs a sweep file on real grains, in this process.</summary>
    public static async Task<(ResultFolder Results, SweepSummary Summary)> RunFileAsync(
        string file, string output, int workers = 2, bool extend = false)
    {
        var definition = SweepFile.Read(file, [], BuiltInMethods.Catalog, new Findings());
        var run =
            new LocalRun(definition, output, new EmbeddedOptions("", workers, Device.Cpu, new LocalFiles(), null)) { Extend = extend };
        return await run.RunAsync(CancellationToken.None);
    }

    public double Distance(int idx) => 0.05 + (0.45 * idx / _items);

    /// <param name="rest">The sweep file's lines after the model and the data.</param>
    public string Write(string rest) => Folder.Write("sweep.yaml", $"model: linear.onnx\ndata: inputs.npz\n{rest}\n");

    public Task<(ResultFolder Results, SweepSummary Summary)> RunAsync(
        string rest, string output = "out", int workers = 2, bool extend = false) =>
        RunFileAsync(Write(rest), Folder[output], workers, extend);

    public void Dispose() => Folder.Dispose();
}
