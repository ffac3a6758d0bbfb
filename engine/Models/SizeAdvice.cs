namespace Certify.Engine.Models;

/// <summary>
/// What to set where a model refuses the size of its input. Small images are enlarged after the noise, by the model's <c>resize</c>:
/// enlarged before it, they would get radii that do not hold for the stored images. Large ones are reduced by <c>data.resize</c>.
/// </summary>
/// <param name="Key">The option that names the model.</param>
/// <param name="BehindDenoiser">Its input is a denoiser's answer, whose size the data's options may not decide.</param>
internal sealed record SizeAdvice(ModelOptions Options, string Key, bool BehindDenoiser = false)
{
    /// <summary>For a model whose file does not state its input.</summary>
    public string ForUnknownSize() => Options switch
    {
        { TakesMask: true } => "Check the data's size (data.resize, data.crop, data.channels).",
        { Resize: not null } => $"Check {Key}.resize, data.channels and {Key}.layout.",
        _ => $"If it takes larger images, set {Key}.resize; if smaller ones, data.resize and data.crop. "
            + $"Check data.channels and {Key}.layout too.",
    };

    /// <param name="declared">The dimensions that the model's file states, with the batch first.</param>
    public string For(IReadOnlyList<long> declared, Shape given)
    {
        var layout = Options.Layout is null ? "" : $", or check {Key}.layout";
        var (height, width) = SidesOf(declared, given);
        if (given.Height == 1 || (height == given.Height && width == given.Width))
        {
            return given.Height == 1 ? $"Check that the model belongs to this data{layout}." : $"Set data.channels to fit{layout}.";
        }

        if (height <= 0 || width <= 0 || Options.TakesMask)
        {
            return ForUnknownSize();
        }

        var size = height == width && given.Height == given.Width ? $"{height}" : $"[{height}, {width}]";
        var channels = InputForm.ChannelsOf(Options, declared) is { } taken && taken != given.Channels ? " and data.channels" : "";
        return height > given.Height || width > given.Width || Options.Resize is not null || BehindDenoiser
            ? $"Set {Key}.resize: {size}{channels}{layout}. It resizes after the noise or mask, so certificates hold for the data's size."
            : $"Set data.resize: {size}{channels}, or data.crop{layout}. Certificates then hold for the reduced images.";
    }

    // 0 for a side that the dimensions do not tell.
    private (long Height, long Width) SidesOf(IReadOnlyList<long> declared, Shape given)
    {
        var (height, width) = declared switch
        {
            [_, var first, var second, var last] when InputForm.HasChannelsLast(Options, first, last) => (first, second),
            [_, _, var rows, var columns] => (rows, columns),
            [_, var rows, var columns] when given.Channels == 1 => (rows, columns),
            [_, > 0 and var length] when (long)Math.Sqrt(length / given.Channels) is var side && side * side * given.Channels == length =>
                (side, side),
            _ => (0L, 0L),
        };
        return (height < 0 ? given.Height : height, width < 0 ? given.Width : width);
    }
}
