using Certify.Core.Contract;
using Certify.Core.Summaries;
using Certify.Core.Sweeps;

namespace Certify.Core.Results;

/// <summary>Reads an output folder, finished or not, without its model or data. It writes nothing.</summary>
internal sealed class ResultFolder
{
    private readonly RowFile _rows;
    private readonly Dictionary<int, MethodSummary> _summaries = [];

    private ResultFolder(string root, Sweep sweep)
    {
        (Root, Sweep, Artifacts) = (root, sweep, new FolderArtifacts(root));
        _rows = new RowFile(Path.Join(root, FolderFiles.Rows), Plan.Points.Select(point => point.Name));
    }

    public string Root { get; }

    public Sweep Sweep { get; }

    public SweepPlan Plan => Sweep.Plan;

    /// <summary>The stored artifacts, and those that <see cref="Summarize()"/> has made since.</summary>
    public FolderArtifacts Artifacts { get; }

    public bool Complete => Enumerable.Range(0, Plan.Points.Count).All(point => RowsStored(point) >= RowsPlanned(point));

    public static bool Exists(string path) => File.Exists(Path.Join(path, FolderFiles.Plan));

    /// <exception cref="InputException">It is no output folder, or is damaged.</exception>
    public static ResultFolder Open(string path, MethodCatalog catalog) =>
        new(path, new Sweep(
            ReadPlan(path) ?? throw new InputException($"{path} is not an output folder: it has no {FolderFiles.Plan}."), catalog));

    /// <summary>The folder's plan, or null where it has none.</summary>
    public static SweepPlan? ReadPlan(string folder)
    {
        var path = Path.Join(folder, FolderFiles.Plan);
        var plan = FolderFiles.Read<SweepPlan>(path, SweepPlan.CurrentFormat);
        return plan is null || IsWhole(plan)
            ? plan
            : throw new InputException($"{path} is damaged: its points and samplings do not fit together.");
    }

    public int RowsStored(int point) => _rows.Totals(Plan.Points[point].Name).Rows;

    public PassLedger? StoredPasses() => FolderFiles.Read<PassLedger>(Path.Join(Root, FolderFiles.Passes), format: 1);

    public int RowsPlanned(int point) => Plan.Samplings[Sweep.SamplingOf(point)].Inspection.Rows;

    /// <summary>A point's rows by rising index, streamed from the file.</summary>
    public IEnumerable<ResultRow> Rows(int point) => _rows.Read(Plan.Points[point].Name);

    /// <summary>What the point's method says of the rows so far. The claim ends with where the attacker acts.</summary>
    public MethodSummary Summarize(int point)
    {
        try
        {
            if (!_summaries.TryGetValue(point, out var summary))
            {
                summary = Sweep.Certifier(point).Summarize(Rows(point), Artifacts.Of(point));
                summary = Sweep.Threat(point) is null ? summary : summary with { Claim = $"{summary.Claim} {Sweep.Space(point).Sentence}" };
                if (Plan.Samplings[Sweep.SamplingOf(point)].Inspection.Caveat is { } caveat)
                {
                    summary = summary with { Claim = $"{summary.Claim} {caveat}" };
                }

                _summaries[point] = summary;
            }

            return summary;
        }
        catch (System.Text.Json.JsonException error)
        {
            throw new InputException(
                $"{Path.Join(Root, FolderFiles.Rows)} has a damaged row of {Plan.Points[point].Name}: {error.Message}", error);
        }
    }

    /// <summary>The summary of the rows so far, computed afresh.</summary>
    public SweepSummary Summarize()
    {
        var ledger = StoredPasses();
        var points = Plan.Points.Select((point, index) =>
        {
            var ((rows, failed, seconds), summary) = (_rows.Totals(point.Name), Summarize(index));
            var passes = ledger?.Points.ElementAtOrDefault(index) ?? 0;
            return new PointSummary(
                point.Name, point.Method, rows, failed, passes, Math.Round(seconds, 3), summary.Claim, summary.Metrics, summary.Figures)
            {
                Threat = Sweep.Threat(index),
                Warnings = summary.Warnings,
                AtRadii = summary.AtRadii,
            };
        }).ToList();
        return new SweepSummary(Complete, points, SpanningFigures.Of(Sweep, points)) { DiscardedPasses = ledger?.Discarded ?? 0 };
    }

    /// <summary>The <c>summary.json</c> that the run wrote, or null.</summary>
    public SweepSummary? StoredSummary() =>
        FolderFiles.Read<SweepSummary>(Path.Join(Root, FolderFiles.Summary), SweepSummary.CurrentFormat);

    private static bool IsWhole(SweepPlan plan) =>
        plan.Points.All(point => PointNames.IsSafe(point.Name))
        && plan.Points.DistinctBy(point => point.Name).Count() == plan.Points.Count
        && plan.Extends.All(run => run.Count == plan.Points.Count)
        && plan.Samplings.All(sampling => sampling.Points.Count > 0)
        && plan.Samplings.SelectMany(sampling => sampling.Points).Order().SequenceEqual(Enumerable.Range(0, plan.Points.Count));
}
