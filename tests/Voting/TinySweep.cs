using System.Text.Json;
using System.Text.Json.Nodes;
using Certify.Core;
using Certify.Core.Options;
using Certify.Core.Summaries;
using Certify.Engine.Arrays;

namespace Certify.Tests.Voting;

/// <summary>A folder with <c>data.npz</c> and models, in which sweeps and attacks run on real grains, in this process.</summary>
internal sealed class TinySweep : SweepFolder
{
    /// <param name="shape">Of all inputs together.</param>
    /// <param name="labels">A class an input, or a row of marks.</param>
    public void Data(IEnumerable<float> inputs, int[] shape, params int[] labels)
    {
        using var data = new NpzWriter(Folder["data.npz"]);
        data.Add("x", inputs.ToArray(), shape).Add("y", labels, labels.Length == shape[0] ? [] : [shape[0], labels.Length / shape[0]]);
    }

    /// <summary>Runs a sweep file into <c>out</c>, and checks that its results verify and that no item failed.</summary>
    public async Task<SweepSummary> RunAsync(string yaml)
    {
        var summary = await RunVerifiedAsync(yaml);
        Assert.All(summary.Points, point => Assert.Equal(0, point.Failed));
        return summary;
    }

    /// <summary>Attacks the results as they stand, and gives the metrics and rows.</summary>
    public async Task<(JsonObject Metrics, IReadOnlyList<JsonElement> Rows)> AttackAsync(params string[] options)
    {
        var output = Path.GetRandomFileName();
        var (_, summary) = await LocalSweeps.AttackAsync(Open(), Folder[output], options);
        return (summary.Points[0].Metrics, Cli.Rows(Folder[output]));
    }

    public List<T> Field<T>(string name, int point = 0) => [.. Open().Rows(point).Select(row => row.Fields.Get<T>(name))];

    /// <summary>What a sweep is told before work starts: its error, or else its warnings.</summary>
    public string Objections(string yaml)
    {
        var findings = new Findings();
        try
        {
            LocalSweeps.Plan(WriteSweep(yaml), findings);
            return string.Join('\n', findings.All.Select(finding => finding.Message));
        }
        catch (InputException error)
        {
            return error.Message;
        }
    }
}
