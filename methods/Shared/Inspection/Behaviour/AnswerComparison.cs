namespace Certify.Methods.Shared.Inspection.Behaviour;

/// <summary>Tells whether two sets of answers differ by more than rounding and chance.</summary>
internal sealed class AnswerComparison
{
    /// <summary>With this many runs a side, chance alone moves a mean by 10 standard errors less than once in 10^10.</summary>
    public const int RandomRuns = 16;

    private const double StandardErrors = 10;

    // A GPU may add in a different order each time.
    private const double Rounding = 1e-5;
    private const double HalfRounding = 1e-2;

    private readonly double _rounding;
    private readonly double _scale;

    /// <summary>Rounding is judged by each score and by how far scores move between two inputs, which one huge score cannot blur.</summary>
    public AnswerComparison(float[] own, float[] other, bool halfOnGpu = false)
    {
        var moves = own.Zip(other, (first, second) => Math.Abs(first - second)).Where(float.IsFinite).DefaultIfEmpty().Max();
        _scale = Math.Min(moves, own.Where(float.IsFinite).Select(Math.Abs).DefaultIfEmpty().Max());
        _rounding = halfOnGpu ? HalfRounding : Rounding;
    }

    public bool Differ(IReadOnlyList<float[]> first, IReadOnlyList<float[]> second) => Enumerable.Range(0, first[0].Length).Any(index =>
    {
        var (a, b) = (Estimate(first, index), Estimate(second, index));
        var allowed = (_rounding * (_scale + Math.Abs(a.Mean))) + (StandardErrors * Math.Sqrt(a.Variance + b.Variance));
        return double.IsFinite(a.Mean) != double.IsFinite(b.Mean) || Math.Abs(a.Mean - b.Mean) > allowed;
    });

    private static (double Mean, double Variance) Estimate(IReadOnlyList<float[]> runs, int index)
    {
        var mean = runs.Average(run => (double)run[index]);
        return (mean, runs.Sum(run => Math.Pow(run[index] - mean, 2)) / (runs.Count * Math.Max(1, runs.Count - 1)));
    }
}
