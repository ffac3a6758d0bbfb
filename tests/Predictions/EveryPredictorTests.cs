using System.Text.Json;
using Certify.Core.Results;
using Certify.Methods;
using Certify.Methods.Shared.Segmentation;

namespace Certify.Tests.Predictions;

/// <summary>For every method, <c>predict</c> gives inputs without their labels the answers that a run of its example certified.</summary>
public sealed class EveryPredictorTests
{
    private const int Items = 5;

    /// <summary>
    /// For the methods whose rows have no plain <c>predict</c>, how to compare them. Each asserts agreement, and says whether the run
    /// had anything to agree with.
    /// </summary>
    private static readonly Dictionary<string, Func<Pair, bool>> Comparisons = new()
    {
        ["patchdemux"] = SameLabels,
        ["multiguard"] = SameTopLabels,
        ["segcertify"] = SameCertifiedPixels,
        ["demasked"] = SameMapAndAlerts,
        ["saliency"] = SameSaliency,
        ["bayesian"] = WithinBounds,
        ["conformal"] = SameSet,
        ["adversarial-conformal"] = SameSetAtStrength,
    };

    /// <summary>What one input costs, where that is less than certifying it, or is fixed.</summary>
    private static readonly Dictionary<string, int> Passes = new()
    {
        ["gaussian"] = 1000,
        ["bagcert"] = 1,
        ["crown"] = 1,
        ["derandomized"] = 28,
        ["adversarial-conformal"] = 1,
        ["bayesian"] = 1000,
        ["segcertify"] = 110,
    };

    public static TheoryData<string> Methods { get; } = [.. BuiltInMethods.Catalog.Methods.Select(method => method.Description.Name)];

    [Theory]
    [MemberData(nameof(Methods))]
    public async Task Predictions_agree_with_the_certified_rows(string method)
    {
        var run = LocalSweeps.Open(ExampleRuns.Reference(method));
        using var predicting = new Predicting();

        // Its reference model is slow, and a clear vote needs few samples.
        await predicting.RunAsync(run.Root, Predicting.InputsOf(run, Items), method == "serialized" ? ["method.n=200"] : []);

        var compare = Comparisons.GetValueOrDefault(method, SameClass);
        var compared = 0;
        foreach (var (index, point) in run.Plan.Points.Index())
        {
            var predictions = predicting.Results.Rows(predicting.Point(point.Name)).ToList();
            Assert.Equal(Items, predictions.Count);
            Assert.All(predictions, row => Assert.Null(row.Subject.Label));
            compared += run.Rows(index).Zip(predictions)
                .Count(rows => compare(new Pair(run, index, rows.First.Fields, predicting.Results, rows.Second.Fields)));
        }

        Assert.True(compared >= 2, "The example certifies too few of its first items to show anything.");
        if (Passes.TryGetValue(method, out var each))
        {
            Assert.Equal(Items * each, predicting.Passes());
        }
    }

    private static bool SameClass(Pair pair)
    {
        // A smoothed classifier's row has no such field, and is certified unless it abstains.
        var certified = pair.Row.TryGetProperty("certified", out var flag) ? flag.GetBoolean() : pair.Row.Get<int>("predict") >= 0;
        if (certified)
        {
            Assert.Equal(pair.Row.Get<int>("predict"), pair.Prediction.Get<int>("predict"));
        }

        return certified;
    }

    private static bool SameLabels(Pair pair)
    {
        var thresholds = pair.Run.Plan.Points[pair.Point].Settings["method"]["thresholds"].Deserialize<double[]>();
        var at = Array.IndexOf(thresholds, pair.Prediction.Get<double>("threshold"));
        var (truth, labels) = (pair.Row.Get<int[]>("label"), pair.Prediction.Get<int[]>("labels"));
        Assert.Equal(0.5, thresholds[at]);
        Assert.Equal(pair.Row.Get<int[]>("defended.tp")[at], labels.Intersect(truth).Count());
        Assert.Equal(pair.Row.Get<int[]>("defended.fp")[at], labels.Except(truth).Count());
        return pair.Row.Get<int[]>("certified.tp")[at] > 0;
    }

    private static bool SameTopLabels(Pair pair)
    {
        var (labels, size) = (pair.Prediction.Get<int[]>("labels"), pair.Row.Get<int[]>("sizes")[0]);
        Assert.Equal(pair.Row.Get<int[]>("top"), labels);
        Assert.InRange(labels.Intersect(pair.Row.Get<int[]>("label")).Count(), size, labels.Length);
        return size > 0;
    }

    private static bool SameCertifiedPixels(Pair pair)
    {
        var pixels = MapFile.DecodeLabels(pair.Stored("map")).Zip(MapFile.DecodeLabels(pair.Predicted("map"))).ToList();
        Assert.DoesNotContain(pixels, pixel => pixel.First != MapFile.None && pixel.First != pixel.Second);
        Assert.Equal(pixels.Count(pixel => pixel.Second == MapFile.None), pair.Prediction.Get<int>("abstained"));
        return pair.Row.Get<int>("certified_pixels") > 0;
    }

    private static bool SameMapAndAlerts(Pair pair)
    {
        Assert.Equal(pair.Stored("map"), pair.Predicted("map"));
        var uncertified = MapFile.DecodeCounts(pair.Stored("certified_map")).Select(mark => byte.MaxValue - mark).ToList();
        Assert.Equal(uncertified.Count(mark => mark > 0), pair.Prediction.Get<int>("disputed"));
        if ((string)pair.Run.Plan.Points[pair.Point].Settings["method"]["mode"] == "detection")
        {
            Assert.Equal(uncertified, MapFile.DecodeCounts(pair.Predicted("alert_map")));
        }

        return pair.Row.Get<int>("certified_pixels") > 0;
    }

    private static bool SameSaliency(Pair pair)
    {
        var top = MapFile.DecodeCounts(pair.Predicted("top_map"));
        Assert.Equal(pair.Row.Get<int>("explained"), pair.Prediction.Get<int>("explained"));
        Assert.Equal(Numbers(pair.Stored("sums")).Select(sum => sum / pair.Row.Get<int>("n")), Numbers(pair.Predicted("map")));
        Assert.Equal(pair.Row.Get<int>("k"), top.Count(mark => mark > 0));
        Assert.DoesNotContain(MapFile.DecodeCounts(pair.Stored("certified_map")).Zip(top), pixel => pixel.First > pixel.Second);
        return pair.Row.Get<int>("certified_elements") > 0;

        double[] Numbers(byte[] npy) =>
            [.. npy[^(top.Length * sizeof(double))..].Chunk(sizeof(double)).Select(x => BitConverter.ToDouble(x))];
    }

    private static bool WithinBounds(Pair pair)
    {
        var slack = 4 * pair.Prediction.Get<double>("standard_error");
        var bounds = pair.Row.Get<double[]>("decision_lower").Zip(pair.Row.Get<double[]>("decision_upper"));
        Assert.Equal(1, pair.Prediction.Get<double[]>("probabilities").Sum(), precision: 9);
        Assert.All(
            pair.Prediction.Get<double[]>("probabilities").Zip(bounds),
            entry => Assert.InRange(entry.First, entry.Second.First - slack, entry.Second.Second + slack));
        return SameClass(pair);
    }

    // New inputs get other noise than a run's items, so only labels that are far from the threshold must agree under smoothing.
    private static bool SameSet(Pair pair)
    {
        var variant = (string)pair.Run.Plan.Points[pair.Point].Settings["method"]["variant"];
        var scores = pair.Row.Get<double[]>("scores");
        var threshold = (double)pair.Run.Summarize(pair.Point).Metrics["threshold"];
        var set = pair.Prediction.Get<int[]>("set");
        if (variant == "plain")
        {
            Assert.Equal(Enumerable.Range(0, scores.Length).Where(label => scores[label] <= threshold), set.Order());
        }

        var sure = Enumerable.Range(0, scores.Length).Where(label => scores[label] < 0.3).ToHashSet();
        Assert.Superset(sure, set.ToHashSet());
        return sure.Count > 0;
    }

    private static bool SameSetAtStrength(Pair pair)
    {
        // The example calibrates at 0, 8/255 and 16/255, and names 8/255 first.
        double[] calibration = [.. pair.Run.Rows(pair.Point).Select(row => row.Fields.Get<double[]>("score")[1]).Order()];
        var threshold = calibration[(int)Math.Ceiling((calibration.Length + 1) * 0.9m) - 1];
        var clean = pair.Row.Get<double[][]>("scores")[0];
        Assert.Equal(threshold, pair.Prediction.Get<double>("threshold"));
        Assert.Equal(
            Enumerable.Range(0, clean.Length).Where(label => clean[label] <= threshold).OrderBy(label => clean[label]),
            pair.Prediction.Get<int[]>("set"));
        return true;
    }

    /// <summary>A row of a run, and the prediction of the same input.</summary>
    private sealed record Pair(ResultFolder Run, int Point, JsonElement Row, ResultFolder Predictions, JsonElement Prediction)
    {
        public byte[] Stored(string field) => File.ReadAllBytes(Path.Join(Run.Root, Row.Get<string>(field)));

        public byte[] Predicted(string field) => File.ReadAllBytes(Path.Join(Predictions.Root, Prediction.Get<string>(field)));
    }
}
