using System.Collections;
using Certify.Engine.Noise;

namespace Certify.Methods.Shared.PredictionSets;

/// <summary>Random divisions of a run's rows into calibration and test items. They follow from the seed and the counts alone.</summary>
internal sealed class RandomSplits
{
    private readonly BitArray[] _calibrates;

    public RandomSplits(SetOptions options, long seed, int rows)
    {
        var chosen = new int[options.Calibrating(rows)];
        _calibrates = new BitArray[options.Splits];
        for (var split = 0; split < Count; split++)
        {
            new RandomStream(SetNoise.Splits(seed), split).NextSubset(rows, chosen);
            var calibrates = _calibrates[split] = new BitArray(rows);
            Array.ForEach(chosen, row => calibrates[row] = true);
        }
    }

    public int Count => _calibrates.Length;

    public bool Tests(int split, int row) => !_calibrates[split][row];

    /// <summary>Each split's calibration scores, rising.</summary>
    /// <param name="scores">Of each row's true label; infinite for a failed row, which can only widen the sets.</param>
    public IEnumerable<double[]> CalibrationScores(IReadOnlyList<double> scores)
    {
        int[] order = [.. Enumerable.Range(0, scores.Count).OrderBy(row => scores[row])];
        return _calibrates.Select(calibrates => order.Where(row => calibrates[row]).Select(row => scores[row]).ToArray());
    }
}
