using Certify.Core.Contract;
using Certify.Engine.Noise;

namespace Certify.Methods.Serialized;

/// <summary>Selects a class on the reference model, runs the chains of fast predictions, and then audits them.</summary>
internal sealed class SerializedTallier(SerializedOptions options, int batch)
    : Tallier<SerializedTally, SerializedUnit, SerializedPartial, SerializedEvidence>
{
    // The noise has phases 0 and 1.
    private const int DrawPhase = 2;

    // A full solve costs as much as ten fast ones, or more.
    private const int ReferenceBatches = 4;

    private readonly int _chain = ChainLength(options, batch);
    private readonly int _run = ReferenceBatches * batch;

    /// <summary>The samples from one warm-up to the next.</summary>
    public static int ChainLength(SerializedOptions options, int batch) => (int)Math.Min(options.N, (long)options.Restart * batch);

    public static int Chains(SerializedOptions options, int batch) => ((options.N - 1) / ChainLength(options, batch)) + 1;

    /// <summary>The forward passes of an item with so many audited samples. A pass is one input, however many steps it takes.</summary>
    public static long PassesWith(SerializedOptions options, int batch, long audited) =>
        options.N0 + ((options.Compare ? 2L : 1L) * options.N) + audited + (options.Start == WarmStart.Clean ? Chains(options, batch) : 0);

    /// <summary>
    /// The empty tally. The audit is drawn uniformly from the whole run, and apart from the noise: a solver may drift, so no part of the
    /// run can speak for another.
    /// </summary>
    public static SerializedTally Start(SerializedOptions options, long seed, int idx)
    {
        var drawn = new int[options.AuditSize];
        new RandomStream(new NoiseKey(seed, idx, DrawPhase), 0).NextSubset(options.N, drawn);
        Array.Sort(drawn);
        return new SerializedTally(drawn);
    }

    public override IEnumerable<SerializedUnit> Plan(SerializedTally tally)
    {
        for (var start = (int)tally.Selection.Total; start < options.N0; start += _run)
        {
            yield return new SerializedUnit(Stage.Selection, start, Math.Min(options.N0, start + _run), []);
        }

        for (var start = (int)tally.Counts.Total; start < options.N; start += _chain)
        {
            var end = Math.Min(options.N, start + _chain);
            yield return new SerializedUnit(Stage.Chain, start, end, tally.Drawn[Below(start)..Below(end)]);
        }

        // Without a majority of the fast votes, no audit can lead to a certificate.
        var audited = tally.Counts.Total == options.N && 2L * tally.Counts[tally.Selection.Top] > options.N ? tally.Claimed.Count : 0;
        for (var start = (int)tally.Audit.Total; start < audited; start += _run)
        {
            var end = Math.Min(audited, start + _run);
            yield return new SerializedUnit(Stage.Audit, start, end, [.. tally.Claimed[start..end]]);
        }

        int Below(int sample) => Array.BinarySearch(tally.Drawn, sample) is var found && found < 0 ? ~found : found;
    }

    public override SerializedTally Merge(SerializedTally tally, SerializedUnit unit, SerializedPartial partial)
    {
        switch (unit.Stage)
        {
            case Stage.Selection:
                tally.Selection = tally.Selection.Plus(partial.Votes);
                tally.ReferenceSteps = tally.ReferenceSteps + partial.Steps;
                break;
            case Stage.Chain:
                var candidate = tally.Selection.Top;
                tally.Counts = tally.Counts.Plus(partial.Votes);
                tally.FastSteps = tally.FastSteps + partial.Steps;
                tally.Claimed.AddRange(unit.Drawn.Where((_, position) => partial.Drawn[position] == candidate));
                tally.Plain = partial.Plain?.Plus(tally.Plain);
                break;
            default:
                tally.Audit = tally.Audit.Plus(partial.Votes);
                tally.ReferenceSteps = tally.ReferenceSteps + partial.Steps;
                break;
        }

        return tally;
    }

    public override long Passes(SerializedTally tally, int point) => PassesWith(options, batch, tally.Audit.Total);

    public override SerializedEvidence Evidence(SerializedTally tally, int point, int row, IArtifacts artifacts) => new()
    {
        N = options.N,
        Counts = tally.Counts,
        SelectionCounts = tally.Selection,
        Audited = (int)tally.Audit.Total,
        Confirmed = tally.Audit[tally.Selection.Top],
        FastSteps = tally.FastSteps,
        ReferenceSteps = tally.ReferenceSteps,
        Plain = tally.Plain,
    };
}
