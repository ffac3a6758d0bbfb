using System.Text.Json;
using System.Text.Json.Nodes;
using Certify.Core.Options;
using Certify.Core.Results;
using Certify.Core.Summaries;

namespace Certify.Tests.Support;

/// <summary>A test's folder of models and data, with a run in <c>out</c>. Each kind of data derives its own.</summary>
internal abstract class SweepFolder : IDisposable
{
    public TempFolder Folder { get; } = new();

    public IReadOnlyList<JsonElement> Rows => Cli.Rows(Folder["out"]);

    public ResultFolder Open() => LocalSweeps.Open(Folder["out"]);

    public List<string> Differences() => [.. Verification.Differences(Open())];

    public void EditRows(Action<JsonObject> edit) => LocalSweeps.EditRows(Folder["out"], edit);

    public void Dispose() => Folder.Dispose();

    protected string WriteSweep(string yaml) => Folder.Write("sweep.yaml", yaml);

    /// <summary>Runs a sweep file's text into <c>out</c>, and checks that its results verify.</summary>
    protected async Task<SweepSummary> RunVerifiedAsync(string yaml, Findings findings = null)
    {
        var (_, summary) = await LocalSweeps.RunAsync(LocalSweeps.Define(WriteSweep(yaml), findings), Folder["out"]);
        Assert.Empty(Differences());
        return summary;
    }
}
