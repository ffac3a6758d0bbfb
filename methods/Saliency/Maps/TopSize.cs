using System.Text.Json.Nodes;
using Certify.Core.Options;

namespace Certify.Methods.Saliency.Maps;

/// <summary>The K of a top-K set: a number of elements, or a share of a map's.</summary>
internal sealed record TopSize : IOptionValue<TopSize>
{
    private readonly int _count;
    private readonly decimal _share;

    private TopSize(int count, decimal share) => (_count, _share) = (count, share);

    public static string Notation => "a whole number of elements, or a share of them such as 20% or 0.2";

    public static TopSize Share(double share) => new(0, (decimal)share);

    public static TopSize Parse(Setting setting)
    {
        var text = (setting as Scalar)?.Text?.Trim() ?? "";
        var percent = text.EndsWith('%');
        if (NumberText.Whole(text) is >= 1 and <= int.MaxValue and var count)
        {
            return new((int)count, 0);
        }

        return (percent ? NumberText.Real(text[..^1]) / 100 : NumberText.Real(text)) is >= 1e-12 and <= 1 and var share
            ? Share(share)
            : throw new FormatException();
    }

    /// <summary>A share is rounded up, in decimal arithmetic: in binary, 0.07 of 100 would be 8.</summary>
    public int Of(int elements) => _count > 0 ? _count : Math.Max(1, (int)Math.Ceiling(_share * elements));

    public JsonNode ToJson() => _count > 0 ? JsonValue.Create(_count) : JsonValue.Create(ToString());

    public override string ToString() =>
        _count > 0 ? $"{_count}" : FormattableString.Invariant($"{100 * _share:0.############################}%");
}
