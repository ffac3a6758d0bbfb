using System.Text.Json.Nodes;

namespace Certify.Methods.Shared.Segmentation;

/// <summary>One class over a data set. A figure is null where the class never occurs.</summary>
/// <param name="Big">It fills over a fifth of the images that have it, on average.</param>
internal sealed record ClassFigures(int Class, bool Big, double? Iou, double? CertifiedIou, double? Recall, double? CertifiedRecall);

/// <summary>
/// Segmentation metrics over a data set, as fractions, and null where nothing is labelled. A failed image stays in the denominators,
/// as an average image with no pixel right or certified.
/// </summary>
internal sealed class MapTotals(int classes)
{
    private const double BigShare = 0.2;

    private readonly Sums[] _classes = [.. Enumerable.Range(0, classes).Select(_ => new Sums())];
    private readonly List<double> _certifiedCorrect = [];
    private readonly List<double> _falseAlerts = [];
    private int _failed;

    public double? PixelAccuracy => OfTruth(sums => sums.Correct);

    public double? CertifiedPixelAccuracy => OfTruth(sums => sums.CertifiedCorrect);

    public double? CertifiedShare => OfTruth(sums => sums.Certified);

    /// <summary>%C: the mean over images of the share of pixels that are certified and correct.</summary>
    public double? CertifiedCorrect => Ratio(_certifiedCorrect.Sum(), _certifiedCorrect.Count + _failed);

    /// <summary>The mean over images of the share of correct pixels that are not certified.</summary>
    public double? FalseAlerts => Ratio(_falseAlerts.Sum(), _falseAlerts.Count);

    public double? PooledFalseAlerts => 1 - Ratio(_classes.Sum(sums => sums.CertifiedCorrect), _classes.Sum(sums => sums.Correct));

    /// <summary>The classes that occur in the truth or a prediction.</summary>
    public IReadOnlyList<ClassFigures> Classes =>
    [
        .. from pair in _classes.Index()
           let sums = pair.Item
           let truth = sums.Truth * FailureWeight
           where truth + sums.Predicted > 0
           select new ClassFigures(
               pair.Index,
               Ratio(sums.Area, sums.Images) > BigShare,
               Ratio(sums.Correct, truth + sums.Predicted - sums.Correct),
               Ratio(sums.CertifiedCorrect, truth + sums.Certified - sums.CertifiedCorrect),
               Ratio(sums.Correct, truth),
               Ratio(sums.CertifiedCorrect, truth)),
    ];

    private double FailureWeight => 1 + ((double)_failed / Math.Max(1, _certifiedCorrect.Count));

    /// <param name="image">Null for one that failed.</param>
    public void Add(IReadOnlyList<ClassPixels>? image)
    {
        _failed += image is null ? 1 : 0;
        if (image is not [_, ..])
        {
            return;
        }

        var (labelled, correct) = (image.Sum(count => (double)count.Truth), image.Sum(count => (double)count.Correct));
        var sure = image.Sum(count => (double)count.CertifiedCorrect);
        _certifiedCorrect.Add(sure / labelled);
        _falseAlerts.AddRange(correct > 0 ? [1 - (sure / correct)] : []);
        foreach (var count in image)
        {
            _classes[count.Class].Add(count, labelled);
        }
    }

    /// <summary>The mean of a figure over the classes that have it.</summary>
    public double? Mean(Func<ClassFigures, double?> figure, bool bigOnly = false) =>
        Classes.Where(own => own.Big || !bigOnly).Average(figure);

    /// <summary>Of the pixels that are predicted as a class, the share that is not certified.</summary>
    public double? Uncertified(int index) => 1 - Ratio(_classes[index].Certified, _classes[index].Predicted);

    /// <summary>The metric <c>classes</c>.</summary>
    public JsonArray ByClass(IReadOnlyList<string>? names) => new(
    [
        .. Classes.Select(own => new JsonObject
        {
            ["class"] = own.Class,
            ["name"] = names?.ElementAtOrDefault(own.Class),
            ["iou"] = own.Iou,
            ["certified_iou"] = own.CertifiedIou,
            ["recall"] = own.Recall,
            ["certified_recall"] = own.CertifiedRecall,
            ["uncertified"] = Uncertified(own.Class),
        }),
    ]);

    private static double? Ratio(double part, double whole) => whole > 0 ? part / whole : null;

    private double? OfTruth(Func<Sums, long> part) => Ratio(_classes.Sum(part), _classes.Sum(sums => sums.Truth) * FailureWeight);

    private sealed class Sums
    {
        public long Truth { get; private set; }

        public long Predicted { get; private set; }

        public long Correct { get; private set; }

        public long Certified { get; private set; }

        public long CertifiedCorrect { get; private set; }

        /// <summary>Those whose truth has the class, and the sum of its shares of them.</summary>
        public int Images { get; private set; }

        public double Area { get; private set; }

        public void Add(ClassPixels count, double labelled)
        {
            (Truth, Predicted, Correct) = (Truth + count.Truth, Predicted + count.Predicted, Correct + count.Correct);
            (Certified, CertifiedCorrect) = (Certified + count.Certified, CertifiedCorrect + count.CertifiedCorrect);
            (Images, Area) = (Images + (count.Truth > 0 ? 1 : 0), Area + (count.Truth / labelled));
        }
    }
}
