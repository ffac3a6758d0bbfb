using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Summaries;

namespace Certify.Methods.Shared.Segmentation;

/// <summary>The table by class and the pictures that every segmentation method shows.</summary>
internal sealed class MapReport(SegmentationFacts facts, IReadOnlyList<string>? names, IArtifacts artifacts)
{
    private const int Pictured = 4;

    private readonly List<PictureRow> _rows = [];

    public Gallery Gallery => new("maps", "Certified maps", _rows);

    public Table ByClass(MapTotals totals) => new(
        "by-class",
        "By class",
        [
            new("Class", ValueFormat.Text), new("IoU", ValueFormat.Percent), new("Certified IoU", ValueFormat.Percent),
            new("Recall", ValueFormat.Percent), new("Certified recall", ValueFormat.Percent), new("Not certified", ValueFormat.Percent),
        ],
        [
            .. totals.Classes.Select(own => (IReadOnlyList<Cell>)
                [
                    names?.ElementAtOrDefault(own.Class) ?? $"{own.Class}",
                    own.Iou, own.CertifiedIou, own.Recall, own.CertifiedRecall, totals.Uncertified(own.Class),
                ]),
        ])
    {
        Note = $"Not certified is a share of the {facts.Element}s that are predicted as the class. Certified IoU is that of the certified "
            + $"{facts.Element}s on these inputs, and no bound under attack.",
    };

    /// <summary>Pictures the first few items.</summary>
    /// <param name="map">The path of a map that is <see cref="MapFile.None"/> where not certified, or of one that is 0 there.</param>
    /// <param name="noiseFree">The path of the model's map without noise, where there is one.</param>
    public void Add(Subject subject, MapEvidence evidence, long certifiedPixels, string map, bool isMask, string? noiseFree = null)
    {
        if (_rows.Count == Pictured)
        {
            return;
        }

        try
        {
            var (height, width) = (evidence.Size[0], evidence.Size[1]);
            var picture = new MapPicture(
                facts, height, width, evidence.PlacesMap is { } places ? MapFile.DecodeCounts(artifacts.Read(places)) : null);
            Picture Drawn(string caption, string name, ushort[] labels, byte none) =>
                new(caption, artifacts.Write($"pictures/{subject.Idx}-{name}.png", picture.Draw(labels, none)));

            var (predicted, marks) = (Labels(evidence.PredictionMap), Labels(map));
            var certified = isMask ? [.. predicted.Select((label, pixel) => marks[pixel] == 0 ? MapFile.None : label)] : marks;
            Picture[] image = facts.Clouds ? [] : [new("Image", Input: subject.Idx)];
            Picture[] truth = evidence.TruthMap is null ? [] : [Drawn("Truth", "truth", Labels(evidence.TruthMap), none: 0)];
            Picture[] plain = noiseFree is null ? [] : [Drawn("Without noise", "noise-free", Labels(noiseFree), none: 0)];
            _rows.Add(new PictureRow(
                $"{subject.Id}: {100.0 * certifiedPixels / height / width:0.0}% of the {facts.Element}s are certified",
                [.. image, .. truth, .. plain, Drawn("Prediction", "prediction", predicted, none: 0),
                    Drawn("Certified (white is not)", "certified", certified, byte.MaxValue)]));
        }
        catch (Exception error) when (error is InputException or ItemFailedException or IndexOutOfRangeException)
        {
            // Missing or damaged maps are for certify verify to name; the numbers do not depend on a picture.
        }
    }

    private ushort[] Labels(string path) => MapFile.DecodeLabels(artifacts.Read(path));
}
