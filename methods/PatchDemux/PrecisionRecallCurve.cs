namespace Certify.Methods.PatchDemux;

/// <summary>Counts at one threshold, summed over images (the micro average).</summary>
internal sealed record OperatingPoint(double Threshold, long Tp, long Fp, long Fn)
{
    public double? Precision => Tp + Fp == 0 ? null : (double)Tp / (Tp + Fp);

    public double? Recall => Tp + Fn == 0 ? null : (double)Tp / (Tp + Fn);
}

/// <summary>The measures of the PatchDEMUX supplement, Appendix C. They interpolate, so they are not themselves proven bounds.</summary>
internal sealed class PrecisionRecallCurve(IEnumerable<(double Recall, double Precision)> points)
{
    private const double LeastRecall = 0.25;

    /// <summary>The recalls at which the paper reports precision.</summary>
    public static IReadOnlyList<double> KeyRecalls { get; } = [0.25, 0.5, 0.75];

    /// <summary>By rising recall, then by falling precision.</summary>
    public IReadOnlyList<(double Recall, double Precision)> Points { get; } =
        [.. points.OrderBy(point => point.Recall).ThenByDescending(point => point.Precision)];

    /// <summary>Leaves out the points at which nothing is predicted.</summary>
    public static PrecisionRecallCurve Of(IEnumerable<OperatingPoint> points) => new(
        points.Where(point => point is { Recall: not null, Precision: not null })
            .Select(point => (point.Recall!.Value, point.Precision!.Value)));

    /// <summary>The highest precision at exactly this recall, or else the line between its neighbours; null outside the curve.</summary>
    public double? PrecisionAt(double recall)
    {
        var next = Points.TakeWhile(point => point.Recall < recall).Count();
        if (next < Points.Count && Points[next].Recall == recall)
        {
            return Points[next].Precision;
        }

        if (next == 0 || next == Points.Count)
        {
            return null;
        }

        var (left, right) = (Points[next - 1], Points[next]);
        return left.Precision + ((right.Precision - left.Precision) * (recall - left.Recall) / (right.Recall - left.Recall));
    }

    /// <summary>The area under the curve from 25% recall rightwards, over 0.75. It is not the usual mean average precision.</summary>
    public double? AveragePrecision()
    {
        if (PrecisionAt(LeastRecall) is not { } first)
        {
            return null;
        }

        var right = Points.Where(point => point.Recall >= LeastRecall).Prepend((Recall: LeastRecall, Precision: first)).ToList();
        return right.Zip(right.Skip(1), (a, b) => (b.Recall - a.Recall) * (a.Precision + b.Precision) / 2).Sum() / (1 - LeastRecall);
    }
}
