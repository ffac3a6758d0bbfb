using System.Text.Json.Serialization;
using Certify.Core.Contract;
using Certify.Methods.Shared.Patches;

namespace Certify.Methods.PatchCleanser;

/// <param name="Label">The true class, or −1.</param>
/// <param name="Labels">The model's label for each view, or <see cref="NotRun"/>.</param>
/// <param name="Margins">For each mask, the top output's lead. It only orders the work.</param>
internal sealed record MaskTally(int Label, int[] Labels, float[] Margins)
{
    public const int NotRun = -1;

    [JsonIgnore]
    public int Passes => Labels.Length - Labels.AsSpan().Count(NotRun);

    public static MaskTally Empty(int label, MaskPairs pairs) =>
        new(label, [.. Enumerable.Repeat(NotRun, pairs.Views)], new float[pairs.Masks]);
}

/// <param name="Expected">If set, the unit ends with the first batch in which a view has another label.</param>
/// <param name="Probe">Begin with small batches, since another label is likely to show soon.</param>
internal sealed record ViewUnit(int[] Views, int? Expected = null, bool Probe = false);

/// <summary>The label and its lead for each view that a unit ran: its first ones.</summary>
internal sealed record ViewLabels(int[] Labels, float[] Margins);

/// <param name="OneMask">The label under each mask.</param>
/// <param name="Agreeing">For each mask, the distinct pairs with it, itself included, that were run and gave its label.</param>
/// <param name="Dissent">Where all masks agreed but a pair did not: the label of that pair, then the regions that it hides.</param>
/// <param name="Passes">The views that were run.</param>
internal sealed record MaskEvidence(int[] OneMask, int[] Agreeing, int[]? Dissent, int Passes);

/// <summary>
/// Runs the masks alone, and then only the pairs that can still change the prediction or the certificate: all of them for an image
/// that is certified, and few for one that is not.
/// </summary>
internal sealed class PatchCleanserTallier(MaskPairs pairs, int unitViews) : Tallier<MaskTally, ViewUnit, ViewLabels, MaskEvidence>
{
    /// <summary>False to stop once the prediction is known.</summary>
    public bool Certifies { get; init; } = true;

    public override IEnumerable<ViewUnit> Plan(MaskTally tally)
    {
        var run = tally.Passes;
        if (run < pairs.Masks)
        {
            return Enumerable.Range(run, pairs.Masks - run).Chunk(unitViews).Select(views => new ViewUnit(views));
        }

        var disagreers = DoubleMasking.Disagreers(tally.Labels[..pairs.Masks]);
        if (disagreers.Count > 0)
        {
            return SecondRound(tally, disagreers);
        }

        var agreed = tally.Labels[0];
        var lost = (tally.Label >= 0 && agreed != tally.Label) || tally.Labels.AsSpan().ContainsAnyExcept(agreed, MaskTally.NotRun);
        return lost || !Certifies
            ? []
            : WeakestFirst(tally, run).Chunk(unitViews)
                .Select((views, i) => new ViewUnit(views, agreed, Probe: i == 0 && run == pairs.Masks));
    }

    public override MaskTally Merge(MaskTally tally, ViewUnit unit, ViewLabels partial)
    {
        foreach (var (view, label, margin) in unit.Views.Zip(partial.Labels, partial.Margins))
        {
            tally.Labels[view] = label;
            if (view < tally.Margins.Length)
            {
                tally.Margins[view] = margin;
            }
        }

        return tally;
    }

    public override long Passes(MaskTally tally, int point) => tally.Passes;

    public override MaskEvidence Evidence(MaskTally tally, int point, int row, IArtifacts artifacts)
    {
        var oneMask = tally.Labels[..pairs.Masks];
        var agreeing = new int[pairs.Masks];
        foreach (var (view, label) in tally.Labels.Index().Where(entry => entry.Item != MaskTally.NotRun))
        {
            foreach (var mask in pairs.RowsOf(view))
            {
                agreeing[mask] += label == oneMask[mask] ? 1 : 0;
            }
        }

        var other = tally.Labels.AsSpan().IndexOfAnyExcept(oneMask[0], MaskTally.NotRun);
        int[]? dissent = other >= pairs.Masks ? [tally.Labels[other], .. pairs.Hidden(other)] : null;
        return new MaskEvidence(oneMask, agreeing, dissent, tally.Passes);
    }

    // The prediction is that of the first disagreer whose row is unanimous, so one other label settles a row.
    private IEnumerable<ViewUnit> SecondRound(MaskTally tally, IReadOnlyList<int> disagreers)
    {
        foreach (var mask in disagreers)
        {
            var label = tally.Labels[mask];
            var likeliestFirst = Enumerable.Range(0, pairs.Masks).OrderBy(other => (tally.Labels[other] == label, -tally.Margins[other]));
            var row = likeliestFirst.Select(other => pairs.View(mask, other)).Distinct().ToList();
            if (row.TrueForAll(view => tally.Labels[view] == label || tally.Labels[view] == MaskTally.NotRun))
            {
                return row.Where(view => tally.Labels[view] == MaskTally.NotRun).Chunk(unitViews).Take(1)
                    .Select(views => new ViewUnit(views, label, Probe: true));
            }
        }

        return [];
    }

    // Renumbering the regions by the model's lead under them permutes the pairs, and brings those likeliest to fail to the front.
    private IEnumerable<int> WeakestFirst(MaskTally tally, int from)
    {
        var leads = new double[pairs.Regions];
        for (var mask = 0; mask < pairs.Masks; mask++)
        {
            Array.ForEach(pairs.Hidden(mask), region => leads[region] += tally.Margins[mask]);
        }

        int[] byLead = [.. Enumerable.Range(0, pairs.Regions).OrderBy(region => leads[region])];
        return Enumerable.Range(from, pairs.Views - from)
            .Select(step => pairs.ViewHiding([.. pairs.Hidden(step).Select(rank => byLead[rank]).Order()]));
    }
}
