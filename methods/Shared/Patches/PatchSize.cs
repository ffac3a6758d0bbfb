using System.Globalization;
using System.Text.Json.Nodes;
using Certify.Core;
using Certify.Core.Options;
using Certify.Engine.Data;

namespace Certify.Methods.Shared.Patches;

/// <summary>The largest patch that the attacker may place: a size in pixels, or a square with a share of the image's area.</summary>
internal sealed record PatchSize : IOptionValue<PatchSize>
{
    private readonly Extent _pixels;
    private readonly decimal _percent;

    private PatchSize(Extent pixels, decimal percent) => (_pixels, _percent) = (pixels, percent);

    public static string Notation => "whole pixels a side, [height, width], or a share of the area such as 2%";

    public static PatchSize Pixels(int height, int width) => new(new Extent(height, width), 0);

    public static PatchSize Percent(decimal percent) => new(default, percent);

    public static PatchSize Parse(Setting setting) => setting switch
    {
        Scalar { Text: { } text } when text.TrimEnd().EndsWith('%') => Percent(ParsePercent(text.TrimEnd()[..^1])),
        Scalar { Text: { } text } => FromSides(text.Split('x', 'X', '×')),
        Sequence list => FromSides([.. list.Items.Select(item => (item as Scalar)?.Text)]),
        _ => throw new FormatException(),
    };

    /// <summary>The patch in the pixels of an image, which it may overhang. The side of a share is rounded up, exactly.</summary>
    public Extent In(Extent image)
    {
        if (_percent == 0)
        {
            return _pixels;
        }

        var area = _percent * image.Height * image.Width / 100;
        var side = Math.Max(1, (int)Math.Sqrt((double)area));
        while ((decimal)side * side < area)
        {
            side++;
        }

        return new Extent(side, side);
    }

    /// <param name="key">The mapping that holds the option, for the message.</param>
    /// <exception cref="InputException">The patch does not fit in the image.</exception>
    public Extent Within(Extent image, string key = "method") => In(image).FitsIn(image)
        ? In(image)
        : throw new InputException($"{key}.patch is {In(image)} pixels, which do not fit in images of {image}. Use a smaller patch.");

    public JsonNode ToJson() => _percent > 0 ? JsonValue.Create(ToString())
        : _pixels.Height == _pixels.Width ? JsonValue.Create(_pixels.Height)
        : new JsonArray(_pixels.Height, _pixels.Width);

    public override string ToString() => _percent > 0 ? $"{_percent:0.############################}%" : _pixels.ToString();

    private static PatchSize FromSides(string?[] sides) =>
        sides.Length is 1 or 2 ? Pixels(ParseSide(sides[0]), ParseSide(sides[^1])) : throw new FormatException();

    private static int ParseSide(string? text) =>
        int.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var side) && side is >= 1 and <= DataOptions.MaxSide
            ? side
            : throw new FormatException();

    private static decimal ParsePercent(string text) =>
        decimal.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var percent) && percent is > 0 and <= 100
            ? percent
            : throw new FormatException();
}
