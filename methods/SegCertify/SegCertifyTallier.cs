using System.Numerics.Tensors;
using System.Text.Json.Serialization;
using Certify.Core.Contract;
using Certify.Engine.Models.Segmentation;
using Certify.Methods.Shared.Segmentation;

namespace Certify.Methods.SegCertify;

internal sealed record SegCertifyTally(int Idx, Scene Scene)
{
    /// <inheritdoc cref="SegCertifyPartial.NoiseFree"/>
    public byte[]? NoiseFree { get; init; }

    /// <summary>The selection samples' maps, until all are in.</summary>
    public IReadOnlyList<LabelRuns> Votes { get; init; } = [];

    /// <summary>Each pixel's majority class among them, once they are.</summary>
    public LabelRuns? Selected { get; init; }

    /// <summary>The estimation samples so far, how often each pixel took its selected class in them, and how often all did.</summary>
    public int Samples { get; init; }

    public int[] Counts { get; init; } = [];

    public int WholeMaps { get; init; }

    /// <summary>The counts as they stood at each smaller n that a point asks for.</summary>
    public IReadOnlyList<CountsAt> Earlier { get; init; } = [];
}

/// <param name="Counts">A <see cref="MapFile"/>.</param>
internal sealed record CountsAt(int N, byte[] Counts, int WholeMaps);

/// <summary>
/// The samples from <paramref name="First"/> up to <paramref name="End"/>: of selection, or with its result, of estimation.
/// </summary>
internal sealed record SegCertifyUnit(int First, int End, LabelRuns? Selected = null);

/// <summary>A selection unit's maps, or an estimation unit's counts.</summary>
internal sealed record SegCertifyPartial(IReadOnlyList<LabelRuns> Maps, byte[] Counts, int WholeMaps)
{
    /// <summary>A <see cref="MapFile"/> of the model's answer without noise, if asked for. An item's first unit makes it.</summary>
    public byte[]? NoiseFree { get; init; }
}

internal sealed record SegCertifyEvidence : MapEvidence
{
    [JsonConstructor]
    public SegCertifyEvidence()
    {
    }

    public SegCertifyEvidence(MapEvidence files)
        : base(files)
    {
    }

    public int N { get; init; }

    /// <summary>The samples in which every pixel took its selected class.</summary>
    public int WholeMaps { get; init; }

    /// <summary>The path of the model's answer without noise; null where it was not asked for.</summary>
    public string? NoiseFreeMap { get; init; }
}

/// <summary>Selects each pixel's class on n0 samples, and then counts it on fresh ones.</summary>
internal sealed class SegCertifyTallier(IReadOnlyList<SegCertifyOptions> points, InferenceOptions inference, int classes, int batch)
    : Tallier<SegCertifyTally, SegCertifyUnit, SegCertifyPartial, SegCertifyEvidence>
{
    private const int UnitValues = 1 << 23;
    private const int FewestPasses = 10;

    private readonly int[] _sizes = [.. points.Select(point => point.N).Distinct().Order()];
    private readonly int _n0 = points[0].N0;

    public override IEnumerable<SegCertifyUnit> Plan(SegCertifyTally tally)
    {
        // A unit's counts are bytes, and it is long enough to repay sending one for each pixel.
        var samples = Math.Max(FewestPasses, UnitValues / tally.Scene.Shape.Length) / inference.Passes(tally.Scene.Shape);
        var size = (int)Math.Min(
            Math.Max(1, samples / batch) * batch, batch > byte.MaxValue ? byte.MaxValue : byte.MaxValue / batch * batch);
        var (first, ends) = tally.Selected is null ? (tally.Votes.Count, [_n0]) : (tally.Samples, _sizes);
        foreach (var end in ends)
        {
            for (; first < end; first = Math.Min(first + size, end))
            {
                yield return new SegCertifyUnit(first, Math.Min(first + size, end), tally.Selected);
            }
        }
    }

    public override SegCertifyTally Merge(SegCertifyTally tally, SegCertifyUnit unit, SegCertifyPartial partial)
    {
        if (tally.Selected is null)
        {
            tally = tally with { NoiseFree = tally.NoiseFree ?? partial.NoiseFree };
            LabelRuns[] votes = [.. tally.Votes, .. partial.Maps];
            return votes.Length < _n0 ? tally with { Votes = votes } : tally with
            {
                Votes = [],
                Selected = LabelRuns.Of(PixelVote.Of(votes, classes).Winners),
                Counts = new int[tally.Scene.Shape.Pixels],
            };
        }

        Span<int> widened = stackalloc int[2048];
        for (var start = 0; start < tally.Counts.Length; start += widened.Length)
        {
            var counts = tally.Counts.AsSpan(start, Math.Min(widened.Length, tally.Counts.Length - start));
            TensorPrimitives.ConvertTruncating<byte, int>(partial.Counts.AsSpan(start, counts.Length), widened);
            TensorPrimitives.Add(counts, widened[..counts.Length], counts);
        }

        tally = tally with { Samples = unit.End, WholeMaps = tally.WholeMaps + partial.WholeMaps };
        return unit.End < _sizes[^1] && _sizes.Contains(unit.End) ? tally with { Earlier = [.. tally.Earlier, Current(tally)] } : tally;
    }

    public override long Passes(SegCertifyTally tally, int point) => points[point].Inputs * inference.Passes(tally.Scene.Shape);

    public override SegCertifyEvidence Evidence(SegCertifyTally tally, int point, int row, IArtifacts artifacts)
    {
        var counts = tally.Earlier.FirstOrDefault(earlier => earlier.N == points[point].N) ?? Current(tally);
        var selected = MapFile.EncodeLabels(tally.Selected!.ToArray(), tally.Scene.Shape.Width, classes);
        var files = tally.Scene.Store(tally.Idx, selected, counts.Counts, artifacts);
        return new SegCertifyEvidence(files)
        {
            N = counts.N,
            WholeMaps = counts.WholeMaps,
            NoiseFreeMap = tally.NoiseFree is null ? null : artifacts.Write($"evidence/{tally.Idx}-noise-free.png", tally.NoiseFree),
        };
    }

    private static CountsAt Current(SegCertifyTally tally) =>
        new(tally.Samples, MapFile.EncodeCounts(tally.Counts, tally.Scene.Shape.Width, tally.Samples), tally.WholeMaps);
}
