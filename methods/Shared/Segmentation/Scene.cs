using Certify.Core;
using Certify.Core.Contract;
using Certify.Engine;
using Certify.Engine.Images;

namespace Certify.Methods.Shared.Segmentation;

/// <summary>What planning and deciding need to know of one image or cloud.</summary>
/// <param name="Truth">A <see cref="MapFile"/>; null where the data has no masks.</param>
/// <param name="Places">For a cloud, a <see cref="MapFile"/> of where its points are drawn.</param>
internal sealed record Scene(Shape Shape, byte[]? Truth, byte[]? Places)
{
    /// <summary>The most pixels, over all the maps that an item's tally holds at once.</summary>
    public const long MaxHeldPixels = 1L << 28;

    /// <exception cref="ItemFailedException">The truth has classes that the model lacks.</exception>
    public static Scene Of(Sample input, IndexMask? truth, SegmentationFacts facts) => Misfit(truth, facts.Classes) is { } misfit
        ? throw new ItemFailedException(misfit)
        : new Scene(
            input.Shape,
            truth is null ? null : MapFile.EncodeLabels(MapFile.Labels(truth), input.Shape.Width, facts.Classes),
            facts.Clouds ? MapFile.EncodeCounts(MapPicture.Places(input), input.Shape.Width, most: byte.MaxValue) : null);

    public static string? Misfit(IndexMask? truth, int classes) =>
        truth is not null && System.Numerics.Tensors.TensorPrimitives.Max<int>(truth.Values) is var last && last >= classes
            ? $"Its mask has class {last}, but the model has {classes} classes, 0 to {classes - 1}. "
                + "Set data.ignore to a value that marks unlabelled pixels, or data.first_class: 1 if classes count from 1."
            : null;

    /// <summary>Stores the files behind one item's certificate.</summary>
    /// <param name="voted">A <see cref="MapFile"/> of each pixel's class.</param>
    /// <param name="counts">A <see cref="MapFile"/> of the support that each pixel's class has.</param>
    public MapEvidence Store(int idx, byte[] voted, byte[] counts, IArtifacts artifacts) => new()
    {
        Size = [Shape.Height, Shape.Width],
        PredictionMap = artifacts.Write($"evidence/{idx}-prediction.png", voted),
        CountsMap = artifacts.Write($"evidence/{idx}-counts.png", counts),
        TruthMap = Truth is null ? null : artifacts.Write($"evidence/{idx}-truth.png", Truth),
        PlacesMap = Places is null ? null : artifacts.Write($"evidence/{idx}-places.png", Places),
    };
}

/// <summary>The files that a map is derived from, as paths from the output folder.</summary>
internal record MapEvidence
{
    /// <summary>Height and width; a cloud is one row.</summary>
    public IReadOnlyList<int> Size { get; init; } = [];

    public string PredictionMap { get; init; } = "";

    public string CountsMap { get; init; } = "";

    public string? TruthMap { get; init; }

    public string? PlacesMap { get; init; }

    /// <summary>Each pixel's class and its support, which is at most <paramref name="most"/>.</summary>
    /// <exception cref="InvalidDataException">The files do not fit each other.</exception>
    public (ushort[] Labels, int[] Counts) Read(IArtifacts artifacts, int most)
    {
        var (labels, counts) = (MapFile.DecodeLabels(artifacts.Read(PredictionMap)), MapFile.DecodeCounts(artifacts.Read(CountsMap)));
        return labels.Length == (long)Size[0] * Size[1] && counts.Length == labels.Length
            && !counts.AsSpan().ContainsAnyExceptInRange(0, most)
            ? (labels, counts)
            : throw new InvalidDataException("its maps differ in size, or a count is too large");
    }

    /// <summary>How the prediction and its certificate compare with the truth; empty where there is none.</summary>
    public IReadOnlyList<ClassPixels> Score(ushort[] labels, bool[] certified, int classes, IArtifacts artifacts) =>
        TruthMap is null ? [] : ClassPixels.Count(MapFile.DecodeLabels(artifacts.Read(TruthMap)), labels, certified, classes);
}
