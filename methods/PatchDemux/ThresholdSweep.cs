namespace Certify.Methods.PatchDemux;

/// <summary>Errors summed over images, in every regime, at a set of thresholds.</summary>
internal sealed class ThresholdSweep(IReadOnlyList<double> thresholds)
{
    // The paper narrows each key recall to within half a point. Each round here is three bisections in one pass over the images.
    private const double CloseEnough = 0.005;
    private const int Sections = 8;
    private const int MostRounds = 4;

    private readonly Errors[][] _sums = [.. thresholds.Select(_ => new Errors[DemuxBounds.Regimes.Count])];
    private long _positives;

    /// <param name="errors">By the position of a threshold, the image's errors in each regime.</param>
    public void Add(int positives, Func<int, Errors[]> errors)
    {
        _positives += positives;
        for (var i = 0; i < _sums.Length; i++)
        {
            foreach (var (regime, count) in errors(i).Index())
            {
                _sums[i][regime] += count;
            }
        }
    }

    public IEnumerable<OperatingPoint> Points(Regime regime) =>
        thresholds.Zip(
            _sums.Select(sums => sums[(int)regime]), (at, errors) => new OperatingPoint(at, _positives - errors.Fn, errors.Fp, errors.Fn));

    /// <summary>Each regime's points, with more around the key recalls.</summary>
    /// <param name="measure">Sweeps all images at further thresholds.</param>
    public Dictionary<Regime, List<OperatingPoint>> Refined(Func<IReadOnlyList<double>, ThresholdSweep> measure)
    {
        var points = DemuxBounds.Regimes.ToDictionary(regime => regime, regime => Points(regime).ToList());
        for (var round = 0; round < MostRounds; round++)
        {
            var wanted = points.ToDictionary(curve => curve.Key, curve => Between(curve.Value).ToHashSet());
            double[] all = [.. wanted.Values.SelectMany(set => set).Distinct()];
            if (all.Length == 0)
            {
                break;
            }

            var sweep = measure(all);
            foreach (var (regime, curve) in points)
            {
                curve.AddRange(sweep.Points(regime).Where(point => wanted[regime].Contains(point.Threshold)));
            }
        }

        return points;
    }

    // Thresholds between the neighbours whose recalls enclose a key recall too loosely.
    private static IEnumerable<double> Between(List<OperatingPoint> curve)
    {
        var rising = curve.OrderBy(point => point.Threshold).ToList();
        return from recall in PrecisionRecallCurve.KeyRecalls
               from pair in rising.Zip(rising.Skip(1)).Where(pair => pair.First.Recall > recall && pair.Second.Recall < recall).Take(1)
               where pair.First.Recall - recall > CloseEnough || recall - pair.Second.Recall > CloseEnough
               from section in Enumerable.Range(1, Sections - 1)
               select pair.First.Threshold + ((pair.Second.Threshold - pair.First.Threshold) * section / Sections);
    }
}
