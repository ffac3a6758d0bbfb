using Certify.Core.Options;

namespace Certify.Engine.Models.Segmentation;

/// <summary>The <c>inference:</c> key: how a segmenter is run on one image. It all comes after any noise or mask.</summary>
internal sealed record InferenceOptions
{
    private const int MaxScales = 32;

    [Option("The multiples of the image's size that the model sees.", Min = 0.01, Max = 8, Aliases = ["scale"], Shorthand = true)]
    public IReadOnlyList<double> Scales { get; init; } = [1];

    [Option("Also runs each scale mirrored left to right. The probabilities of all views are averaged.")]
    public bool Flip { get; init; }

    [Option("Runs the model on sliding windows of this size: a side, or [height, width].", Min = 1, Max = Data.DataOptions.MaxSide)]
    public IReadOnlyList<int>? Window { get; init; }

    [Option("The step between windows: one number, or [down, across]. By default two thirds of the window.", Min = 1)]
    public IReadOnlyList<int>? Stride { get; init; }

    [Option("Resizes as PyTorch does with align_corners=True.")]
    public bool AlignCorners { get; init; }

    /// <summary>The model sees the image once, as it is.</summary>
    public bool IsPlain => Scales is [1] && !Flip && Window is null;

    public IEnumerable<(double Scale, bool Mirrored)> Views =>
        Scales.SelectMany(scale => Flip ? new[] { (scale, false), (scale, true) } : [(scale, false)]);

    public static Shape Scaled(Shape image, double scale) =>
        new(image.Channels, Math.Max(1, (int)((image.Height * scale) + 0.5)), Math.Max(1, (int)((image.Width * scale) + 0.5)));

    public void Check(Findings findings)
    {
        if (Scales.Count is 0 or > MaxScales)
        {
            findings.Error("inference.scales", $"inference.scales must list from 1 to {MaxScales} scales.");
        }

        if (Window is { Count: not (1 or 2) } || Stride is { Count: not (1 or 2) })
        {
            findings.Error("inference", "inference.window and inference.stride must each be one number or [height, width].");
        }
        else if (Stride is not null && (Window is null || Stride[0] > Window[0] || Stride[^1] > Window[^1]))
        {
            findings.Error(
                "inference.stride", "inference.stride needs an inference.window at least as large, or pixels would be left out.");
        }
    }

    /// <summary>What the model is given at one scale: the whole scaled image, or a window.</summary>
    public Shape Seen(Shape scaled) => Window is null ? scaled : new Shape(scaled.Channels, Window[0], Window[^1]);

    /// <summary>The corners of the windows. The last on each axis ends at the edge.</summary>
    public IEnumerable<(int Top, int Left)> Corners(Shape scaled) =>
        from top in Starts(scaled.Height, Seen(scaled).Height, Stride?[0])
        from left in Starts(scaled.Width, Seen(scaled).Width, Stride?[^1])
        select (top, left);

    /// <summary>The forward passes that one segmentation of an image takes.</summary>
    public long Passes(Shape image) => Views.Sum(view => Corners(Scaled(image, view.Scale)).LongCount());

    private static IEnumerable<int> Starts(int length, int window, int? stride)
    {
        var (last, step) = (Math.Max(0, length - window), stride ?? Math.Max(1, 2 * window / 3));
        return Enumerable.Range(0, ((last + step - 1) / step) + 1).Select(place => Math.Min(place * step, last));
    }
}
