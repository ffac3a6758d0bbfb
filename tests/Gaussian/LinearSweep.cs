using Certify.Core.Results;
using Certify.Core.Summaries;
using Certify.Engine;
using Certify.Engine.Arrays;

namespace Certify.Tests.Gaussian;

/// <summary>
/// A two-class linear model with inputs on both sides of its boundary. Smoothing leaves such a model as it is, so an input's true
/// radius is its distance to the boundary.
/// </summary>
internal sealed class LinearSweep : SweepFolder
{
    public const double Sigma = 0.25;

    /// <summary>The ℓ2 norm of the weights.</summary>
    public const double Lipschitz = 20;

    private readonly int _items;

    public LinearSweep(int items)
    {
        _items = items;
        Folder.Write("linear.onnx", TestModels.Linear(new Shape(1, 2, 2), [[0, 0, 0, 0], [10, 10, 10, 10]], [0, -20]));
        WriteInputs(Folder["inputs.npz"], Folder["unlabelled.npz"], [.. Enumerable.Range(0, items).Select(Distance)]);
    }

    public static int Label(int idx) => idx % 2;

    /// <summary>Writes inputs at these distances from the boundary, once with their labels and once without.</summary>
    public static void WriteInputs(string labelledPath, string unlabelledPath, IReadOnlyList<double> distances)
    {
        float[] x = [.. distances.SelectMany((distance, idx) => Enumerable.Repeat((float)(0.5 + ((Label(idx) - 0.5) * distance)), 4))];
        using var labelled = new NpzWriter(labelledPath);
        labelled.Add("x", x, distances.Count, 1, 2, 2).Add("y", [.. distances.Select((_, idx) => Label(idx))], distances.Count);
        using var unlabelled = new NpzWriter(unlabelledPath);
        unlabelled.Add("x", x, distances.Count, 1, 2, 2);
    }

    public double Distance(int idx) => 0.05 + (0.45 * idx / _items);

    /// <param name="rest">The sweep file's lines after the model and the data.</param>
    public string Write(string rest) => WriteSweep($"model: linear.onnx\ndata: inputs.npz\n{rest}\n");

    public Task<(ResultFolder Results, SweepSummary Summary)> RunAsync(
        string rest, string output = "out", int workers = 2, bool extend = false) =>
        LocalSweeps.RunFileAsync(Write(rest), Folder[output], workers, extend);
}
