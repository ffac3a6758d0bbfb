using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Summaries;
using Certify.Engine.Arrays;

namespace Certify.Tests.Premises;

/// <summary>A model called <c>model</c> and arrays called <c>data.npz</c>, planned or run through real grains.</summary>
internal sealed class PremiseSweep : SweepFolder
{
    public Findings Findings { get; private set; } = new();

    public string Warnings => string.Join('\n', Findings.All.Select(finding => finding.Message));

    public PremiseSweep Model(byte[] file, string name = "model")
    {
        Folder.Write(name, file);
        return this;
    }

    public PremiseSweep Script(string body) => Model(TestModels.Script(body));

    /// <param name="shape">Of one input.</param>
    public PremiseSweep Data(IEnumerable<float> values, int[] labels, params int[] shape)
    {
        File.Delete(Folder["data.npz"]);
        using var data = new NpzWriter(Folder["data.npz"]);
        data.Add<float>("x", [.. values], [labels.Length, .. shape]).Add("y", labels, labels.Length);
        return this;
    }

    /// <summary>Inputs of one value throughout, all of one class.</summary>
    public PremiseSweep Solid(float value, int label, int items, params int[] shape) =>
        Data(Enumerable.Repeat(value, shape.Aggregate(items, (count, side) => count * side)), [.. Enumerable.Repeat(label, items)], shape);

    /// <param name="more">Further lines of the sweep file.</param>
    public string Write(string method, string more = "", string data = "data.npz") =>
        WriteSweep($"model: model\ndata: {data}\nmethod: {method}\n{more}");

    public InspectionResult Plan(string method, string more = "", string data = "data.npz") =>
        LocalSweeps.Plan(Write(method, more, data), Findings = new()).Plan.Samplings[0].Inspection;

    public string Refusal(string method, string more = "") => Assert.Throws<InputException>(() => Plan(method, more)).Message;

    public async Task<PointSummary> RunAsync(string method, string more = "", string data = "data.npz") =>
        (await RunVerifiedAsync(File.ReadAllText(Write(method, more, data)))).Points[0];
}
