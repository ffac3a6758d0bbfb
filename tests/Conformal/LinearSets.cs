using System.Text.Json.Nodes;
using Certify.Core.Options;
using Certify.Core.Results;
using Certify.Core.Summaries;
using Certify.Engine;
using Certify.Tests.Gaussian;

namespace Certify.Tests.Conformal;

/// <summary>A two-class linear model whose true label's logit leads by the steepness times the distance to the boundary.</summary>
internal sealed class LinearSets : SweepFolder
{
    public LinearSets(float steepness, IReadOnlyList<double> distances)
    {
        float[][] weights = [new float[4], [.. Enumerable.Repeat(steepness / 2, 4)]];
        Folder.Write("linear.pt", TestModels.LinearScript(weights, [0, -steepness]));
        Folder.Write("linear.onnx", TestModels.Linear(new Shape(1, 2, 2), weights, [0, -steepness]));
        LinearSweep.WriteInputs(Folder["data.npz"], Folder["new.npz"], distances);
    }

    public static double[] Spread(int items) => [.. Enumerable.Range(0, items).Select(idx => -0.1 + (0.7 * idx / items))];

    public static double Number(JsonNode node, string name) => (double)node[name];

    /// <param name="rest">The sweep file's lines after the model and the data.</param>
    public Task<(ResultFolder Results, SweepSummary Summary)> RunAsync(
        string rest, string model = "linear.pt", string data = "data.npz", string output = "out", bool extend = false) =>
        LocalSweeps.RunFileAsync(Write(rest, model, data), Folder[output], workers: 1, extend);

    public Task<(ResultFolder Results, SweepSummary Summary)> AttackAsync(ResultFolder run, params string[] changes) =>
        LocalSweeps.AttackAsync(run, Folder["out/attack"], changes);

    /// <summary>The warnings of checking and inspecting a sweep, which is not run.</summary>
    public string Plan(string rest, string model = "linear.pt", string data = "data.npz")
    {
        var findings = new Findings();
        LocalSweeps.Plan(Write(rest, model, data), findings);
        return string.Join('\n', findings.All.Select(finding => finding.Message));
    }

    private string Write(string rest, string model, string data) => WriteSweep($"model: {model}\ndata: {data}\n{rest}\n");
}
