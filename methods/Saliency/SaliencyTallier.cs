using System.Numerics.Tensors;
using Certify.Core.Contract;
using Certify.Methods.Saliency.Maps;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Voting;

namespace Certify.Methods.Saliency;

/// <param name="Sums">Of the first <paramref name="N"/> copies: a map for each distinct transform. Empty before the first unit.</param>
internal sealed record SaliencyTally(int Idx, int Predict, int Explained, int N, double[] Sums);

/// <summary>The copies from a first up to an end.</summary>
internal sealed record SaliencyUnit(int Explained, int First, int End);

/// <param name="Predict">The bare model's class for the clean input. Nothing certifies it.</param>
/// <param name="Explained">The class whose score the map explains.</param>
/// <param name="Sums">The path of a <see cref="SumsFile"/>.</param>
internal sealed record SaliencyEvidence(int Predict, int Explained, int N, string Sums);

internal sealed class SaliencyTallier(Sampling<Settings<SaliencyOptions>, ClassifierFacts> sampling)
    : Tallier<SaliencyTally, SaliencyUnit, double[], SaliencyEvidence>
{
    // A unit returns whole maps, so it takes enough copies to repay their journey.
    private const int FewestCopies = 64;

    private readonly List<MapTransform> _transforms = Transforms(sampling.Points);

    public static List<MapTransform> Transforms(IEnumerable<Settings<SaliencyOptions>> points) =>
        [.. points.Select(point => point.Method.Map).Distinct()];

    public override IEnumerable<SaliencyUnit> Plan(SaliencyTally tally)
    {
        var n = sampling.Shared.Method.N;
        var size = Math.Max(FewestCopies, VoteTallier.UnitSize(sampling.Facts.Shape.Length, sampling.Inspection));
        for (var first = tally.N; first < n; first += size)
        {
            yield return new SaliencyUnit(tally.Explained, first, Math.Min(n, first + size));
        }
    }

    public override SaliencyTally Merge(SaliencyTally tally, SaliencyUnit unit, double[] partial)
    {
        if (tally.N > 0)
        {
            TensorPrimitives.Add<double>(tally.Sums, partial, partial);
        }

        return tally with { N = unit.End, Sums = partial };
    }

    public override long Passes(SaliencyTally tally, int point) => 1L + tally.N;

    public override SaliencyEvidence Evidence(SaliencyTally tally, int point, int row, IArtifacts artifacts)
    {
        var shape = sampling.Facts.Shape;
        var sums = tally.Sums.AsSpan(_transforms.IndexOf(sampling.Points[point].Method.Map) * shape.Length, shape.Length);
        return new SaliencyEvidence(tally.Predict, tally.Explained, tally.N, SumsFile.Write(tally.Idx, sums, shape, artifacts));
    }
}
