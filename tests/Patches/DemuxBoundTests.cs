using System.Text.Json;
using Certify.Methods.PatchCleanser;
using Certify.Methods.PatchDemux;

namespace Certify.Tests.Patches;

public sealed class DemuxBoundTests
{
    private static readonly (string Name, Regime Regime)[] Bounds =
    [
        ("baseline", Regime.Certified), ("worst_case", Regime.LocationAware), ("fn_attacker", Regime.FnAttacker),
        ("fp_attacker", Regime.FpAttacker),
    ];

    [Fact]
    public void Bounds_match_the_vectors()
    {
        foreach (var vector in Vectors.Cases("patchdemux", "bounds"))
        {
            var (threshold, labels) = (vector.Get<double>("threshold"), vector.Get<int[]>("labels"));
            var classes = vector.Get<double[][][]>("scores").Select(Scores).ToList();
            var bounds = new DemuxBounds(classes, [.. labels.Select(label => label == 1)]);

            Assert.Equal(vector.Get<int[]>("expected.prediction"), classes.Select(scores => scores.Defended > threshold ? 1 : 0));
            Assert.Equal(
                vector.Get<bool[][]>("expected.safe_masks"),
                classes.Select((scores, c) => scores.Low.Select((_, mask) => scores.IsSafe(mask, labels[c] == 1, threshold)).ToArray()));
            Assert.Equal(vector.Get<long[]>("expected.fn_per_mask"), bounds.Unsafe(threshold).PerMask.Select(errors => errors.Fn));
            Assert.Equal(vector.Get<long[]>("expected.fp_per_mask"), bounds.Unsafe(threshold).PerMask.Select(errors => errors.Fp));
            foreach (var (name, regime) in Bounds)
            {
                Assert.Equal(
                    new Errors(vector.Get<long>($"expected.{name}.fn"), vector.Get<long>($"expected.{name}.fp")),
                    bounds.At(threshold)[(int)regime]);
            }
        }
    }

    [Fact]
    public void Curves_match_the_vectors()
    {
        foreach (var vector in Vectors.Cases("patchdemux", "curve"))
        {
            var labels = vector.Get<int[][]>("labels");
            var images = vector.Get<double[][][][]>("scores")
                .Select((image, i) => new DemuxBounds([.. image.Select(Scores)], [.. labels[i].Select(label => label == 1)])).ToList();
            foreach (var (name, regime) in Bounds.Append(("defended", Regime.Defended)))
            {
                var points = (from threshold in vector.Get<double[]>("thresholds")
                              let errors = images.Select(image => image.At(threshold)[(int)regime]).Aggregate((a, b) => a + b)
                              select new OperatingPoint(threshold, labels.Sum(row => row.Sum()) - errors.Fn, errors.Fp, errors.Fn))
                                  .ToList();
                var expected = vector.GetProperty("expected").GetProperty(name);

                Assert.Equal(
                    expected.GetProperty("points").EnumerateArray()
                        .Select(point => (point.Get<long>("tp"), point.Get<long>("fp"), point.Get<long>("fn"))),
                    points.Select(point => (point.Tp, point.Fp, point.Fn)));
                AssertMeasures(expected, PrecisionRecallCurve.Of(points));
            }
        }
    }

    [Fact]
    public void Average_precision_matches_the_vectors()
    {
        foreach (var vector in Vectors.Cases("patchdemux", "average_precision"))
        {
            var points = vector.Get<double[][]>("recall_precision").Select(point => (point[0], point[1]));
            AssertMeasures(vector.GetProperty("expected"), new PrecisionRecallCurve(points));
        }
    }

    [Fact]
    public void One_defended_score_stands_for_double_masking_at_every_threshold()
    {
        var random = new Random(1);
        for (var trial = 0; trial < 2000; trial++)
        {
            var masks = random.Next(1, 7);
            var table = Enumerable.Range(0, masks).Select(_ => new double[masks]).ToArray();
            for (var i = 0; i < masks; i++)
            {
                for (var j = 0; j <= i; j++)
                {
                    table[i][j] = table[j][i] = random.Next(5);
                }
            }

            for (var threshold = -1; threshold < 5; threshold++)
            {
                int[] oneMask = [.. table.Select((row, mask) => row[mask] > threshold ? 1 : 0)];
                var (label, _) = DoubleMasking.Predict(oneMask, mask => table[mask].DistinctBy(score => score > threshold).Count() == 1);
                Assert.Equal(label == 1, Scores(table).Defended > threshold);
            }
        }
    }

    private static ClassScores Scores(double[][] table) =>
        new(0, [.. table.Select((row, mask) => row[mask])], [.. table.Select(row => row.Min())], [.. table.Select(row => row.Max())]);

    private static void AssertMeasures(JsonElement expected, PrecisionRecallCurve curve)
    {
        Vectors.Close(expected.Get<double?>("average_precision"), curve.AveragePrecision(), 1e-12);
        foreach (var (precision, recall) in expected.Get<double?[]>("precision_at_25_50_75").Zip(PrecisionRecallCurve.KeyRecalls))
        {
            Vectors.Close(precision, curve.PrecisionAt(recall), 1e-12);
        }
    }
}
