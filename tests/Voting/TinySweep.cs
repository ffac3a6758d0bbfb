using System.Text.Json;
using System.Text.Json.Nodes;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Results;
using Certify.Core.Summaries;
using Certify.Core.Sweeps;
using Certify.Engine.Arrays;
using Certify.Methods;
using Certify.Silo;
using Certify.Silo.Local;

namespace Certify.Tests.Voting;

/// <summary>A folder with <c>data.npz</c> and models, in which sweeps and attacks run on real grains, in this process.</summary>
internal sealed class TinySweep : IDisposable
{
    public TempFolder Folder { get; } = new();

    /// <param name="shape">Of all inputs together.</param>
    /// <param name="labels">A class an input, or a row of marks.</param>
    public void Data(IEnumerable<float> inputs, int[] shape, params int[] labels)
    {
        using var data = new NpzWriter(Folder["data.npz"]);
        data.Add("x", inputs.ToArray(), shape).Add("y", labels, labels.Length == shape[0] ? [] : [shape[0], labels.Length / shape[0]]);
    }

    /// <summary>Runs a sweep file into <c>out</c>, and checks that its results verify.</summary>
    public async Task<SweepSummary> RunAsync(string yaml)
    {
        var summary = await RunAsync(Define(yaml, new Findings()), "out");
        Assert.Empty(Verification.Differences(Open()));
        Assert.All(summary.Points, point => Assert.Equal(0, point.Failed));
        return summary;
    }

    /// <summary>Attacks the results as they stand, and gives the metrics and rows.</summary>
    public async Task<(JsonObject Metrics, IReadOnlyList<JsonElement> Rows)> AttackAsync(params string[] options)
    {
        var output = Path.GetRandomFileName();
        var summary = await RunAsync(AttackSweep.Define(Open(), options.Select(YamlFile.ParseAssignment), new Findings()), output);
        return (summary.Points[0].Metrics, Cli.Rows(Folder[output]));
    }

    public ResultFolder Open() => ResultFolder.Open(Folder["out"], BuiltInMethods.Catalog);

    public List<T> Field<T>(string name, int point = 0) => [.. Open().Rows(point).Select(row => row.Fields.Get<T>(name))];

    public void EditRows(Action<JsonObject> edit) =>
        File.WriteAllLines(Folder["out/results.jsonl"], [.. Cli.Rows(Folder["out"]).Select(row =>
    {
        var edited = JsonObject.Create(row);
        edit(edited);
        return JsonSerializer.Serialize(edited);
    })]);

    /// <summary>What a sweep is told before work starts: its error, or else its warnings.</summary>
    public string Objections(string yaml)
    {
        var findings = new Findings();
        try
        {
            SweepPlanner.Plan(Define(yaml, findings), BuiltInMethods.Catalog, new LocalWorkspace(), findings);
            return string.Join('\n', findings.All.Select(finding => finding.Message));
        }
        catch (InputException error)
        {
            return error.Message;
        }
    }

    public void Dispose() => Folder.Dispose();

    private SweepDefinition Define(string yaml, Findings findings) =>
        SweepFile.Read(Folder.Write("sweep.yaml", yaml), [], BuiltInMethods.Catalog, findings);

    private async Task<SweepSummary> RunAsync(SweepDefinition definition, string output) =>
        (await new LocalRun(definition, Folder[output], new EmbeddedOptions("", 1, Device.Cpu, new LocalFiles())).RunAsync(default)).Item2;
}
