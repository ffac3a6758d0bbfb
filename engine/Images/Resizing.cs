using Certify.Core;

namespace Certify.Engine.Images;

/// <summary>What the keys <c>resize</c> and <c>interpolation</c> say, under <c>data</c> or under a model.</summary>
/// <param name="Size">The shorter side, or height and width.</param>
internal sealed record Resizing(IReadOnlyList<int> Size, Interpolation Interpolation = Interpolation.Bilinear)
{
    /// <summary>Null where nothing is resized.</summary>
    /// <param name="key">The option that holds the two keys, for messages.</param>
    /// <exception cref="InputException">The keys describe no resizing.</exception>
    public static Resizing? Of(string key, IReadOnlyList<int>? size, Interpolation? interpolation) => size switch
    {
        null when interpolation is null => null,
        null => throw new InputException($"{key}.interpolation does nothing without {key}.resize. Set that too, or leave it out."),
        { Count: 1 or 2 } => new Resizing(size, interpolation ?? Interpolation.Bilinear),
        _ => throw new InputException($"{key}.resize = [{string.Join(", ", size)}] must be one number or [height, width]."),
    };

    /// <summary>The size that an image gets. Given the shorter side, the longer is rounded down, as in torchvision.</summary>
    public (long Height, long Width) Target(Shape source)
    {
        var shorter = Math.Min(source.Height, source.Width);
        return Size is [var side] ? ((long)side * source.Height / shorter, (long)side * source.Width / shorter) : (Size[0], Size[1]);
    }
}
