using System.Text.Json.Nodes;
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
using Certify.Tests.Gaussian;

namespace Certify.Tests.Conformal;

/// <summary>A two-class linear model whose true label's logit leads by the steepness times the distance to the boundary.</summary>
internal sealed class LinearSets : IDisposable
{
    public LinearSets(float steepness, IReadOnlyList<double> distances)
    {
        float[][] weights = [new float[4], [.. Enumerable.Repeat(steepness / 2, 4)]];
        Folder.Write("linear.pt", TestModels.LinearScript(weights, [0, -steepness]));
        Folder.Write("linear.onnx", TestModels.Linear(new Shape(1, 2, 2), weights, [0, -steepness]));
        float[] x = [.. distances.SelectMany((distance, idx) => Enumerable.Repeat((float)(0.5 + (((idx % 2) - 0.5) * distance)), 4))];
        using var labelled = new NpzWriter(Folder["data.npz"]);
        labelled.Add("x", x, distances.Count, 1, 2, 2).Add("y", [.. distances.Select((_, idx) => idx % 2)], distances.Count);
        using var unlabelled = new NpzWriter(Folder["new.npz"]);
        unlabelled.Add("x", x, distances.Count, 1, 2, 2);
    }

    public TempFolder Folder { get; } = new();

    public static double[] Spread(int items) => [.. Enumerable.Range(0, items).Select(idx => -0.1 + (0.7 * idx / items))];

    public static double Number(JsonNode node, string name) => (double)node[name];

    /// <param name="rest">The sweep file's lines after the model and the data.</param>
    public Task<(ResultFolder Results, SweepSummary Summary)> RunAsync(
        string rest, string model = "linear.pt", string data = "data.npz", string output = "out", bool extend = false) =>
        LinearSweep.RunFileAsync(Folder.Write("sweep.yaml", $"model: {model}\ndata: {data}\n{rest}\n"), Folder[output], workers: 1, extend);

    public Task<(ResultFolder Results, SweepSummary Summary)> AttackAsync(ResultFolder run, params string[] changes) => new LocalRun(
        AttackSweep.Define(run, changes.Select(YamlFile.ParseAssignment), new Findings()),
        Folder["out/attack"],
        new EmbeddedOptions("", 1, Device.Cpu, new LocalFiles())).RunAsync(default);

    /// <summary>The warnings of checking and inspecting a sweep, which is not run.</summary>
    public string Plan(string rest, string model = "linear.pt", string data = "data.npz")
    {
        var findings = new Findings();
        var file = Folder.Write("sweep.yaml", $"model: {model}\ndata: {data}\n{rest}\n");
        var definition = SweepFile.Read(file, [], BuiltInMethods.Catalog, findings);
        SweepPlanner.Plan(definition, BuiltInMethods.Catalog, new LocalWorkspace(), findings);
        return string.Join('\n', findings.All.Select(finding => finding.Message));
    }

    public void Dispose() => Folder.Dispose();
}
