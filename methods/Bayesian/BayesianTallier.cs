using Certify.Core.Contract;

namespace Certify.Methods.Bayesian;

/// <summary>A group of boxes for one input.</summary>
/// <param name="Reference">The class or the value that safe networks give.</param>
internal sealed record BoxGroup(int First, int Count, double Reference);

/// <summary>All that is known of one input, box by box. It is the tally, a group's part of it, and a row's evidence.</summary>
/// <param name="Estimate">What the mean network, or a few stored samples, predict at the clean input.</param>
/// <param name="Verdicts">A letter a box: <c>s</c> for safe, <c>u</c> for unsafe and <c>?</c> for neither.</param>
/// <param name="BoxLower">With <paramref name="BoxUpper"/>, for each box in turn, bounds on each class's softmax or on the output.</param>
internal sealed record BoxEvidence(double Estimate, double Reference, string Verdicts, double[] BoxLower, double[] BoxUpper)
{
    public const char Safe = 's', Unsafe = 'u', Unknown = '?';

    public IEnumerable<int> Boxes(char verdict) => Enumerable.Range(0, Verdicts.Length).Where(box => Verdicts[box] == verdict);
}

/// <summary>Hands out an input's boxes in groups, those about the mean first, until they are done or the target is settled.</summary>
internal sealed class BayesianTallier(Sampling<BayesianSettings, BayesianFacts> sampling)
    : Tallier<BoxEvidence, BoxGroup, BoxEvidence, BoxEvidence>
{
    private readonly BayesianSettings _largest = sampling.Points.MaxBy(sampling.Facts.Boxes)!;

    public override IEnumerable<BoxGroup> Plan(BoxEvidence tally)
    {
        var (centred, total) = (sampling.Facts.Family(_largest)?.Centred.Count ?? 0, IsSettled(tally) ? 0 : sampling.Facts.Boxes(_largest));
        for (var first = tally.Verdicts.Length; first < total;)
        {
            var count = Math.Min(sampling.Inspection.Batch, (first < centred ? centred : total) - first);
            yield return new BoxGroup(first, count, tally.Reference);
            first += count;
        }
    }

    public override BoxEvidence Merge(BoxEvidence tally, BoxGroup unit, BoxEvidence partial) => tally with
    {
        Verdicts = tally.Verdicts + partial.Verdicts,
        BoxLower = [.. tally.BoxLower, .. partial.BoxLower],
        BoxUpper = [.. tally.BoxUpper, .. partial.BoxUpper],
    };

    public override long Passes(BoxEvidence tally, int point) =>
        Math.Min(tally.Verdicts.Length, sampling.Facts.Boxes(sampling.Points[point]));

    public override BoxEvidence Evidence(BoxEvidence tally, int point, int row, IArtifacts artifacts)
    {
        var boxes = (int)Passes(tally, point);
        var values = boxes * sampling.Facts.Outputs;
        return tally with { Verdicts = tally.Verdicts[..boxes], BoxLower = tally.BoxLower[..values], BoxUpper = tally.BoxUpper[..values] };
    }

    // Any subset of the boxes gives sound bounds, so stopping costs no soundness.
    private bool IsSettled(BoxEvidence tally) => _largest.Method.Target is { } target
        && PosteriorBounds.Robustness(sampling.Facts.Cover(_largest), tally) is var (lower, upper) && (lower >= target || upper < target);
}
