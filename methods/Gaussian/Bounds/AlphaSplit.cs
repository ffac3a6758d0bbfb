using System.Text.Json.Nodes;
using Certify.Core.Options;

namespace Certify.Methods.Gaussian.Bounds;

internal enum SplitKind
{
    Fixed,

    /// <summary>The best split for the selection sample, which is independent of the sample that is bounded.</summary>
    Selection,

    /// <summary>The best split for the estimation sample itself, as in the paper. No proof covers it.</summary>
    Grid,
}

/// <summary>How T-CERTIFY divides alpha between the top class and its rivals.</summary>
/// <param name="Share">The top class's share, where it is fixed.</param>
internal sealed record AlphaSplit(SplitKind Kind, double Share = 0) : IOptionValue<AlphaSplit>
{
    public static AlphaSplit Half { get; } = new(SplitKind.Fixed, 0.5);

    public static string Notation => "a share from 0.001 to 1, selection or grid";

    public static AlphaSplit Parse(Setting setting) => (setting as Scalar)?.Text?.Trim().ToLowerInvariant() switch
    {
        "selection" => new(SplitKind.Selection),
        "grid" => new(SplitKind.Grid),
        var text when NumberText.Real(text) is >= 0.001 and <= 1 and var share => new(SplitKind.Fixed, share),
        _ => throw new FormatException(),
    };

    public JsonNode ToJson() => Kind == SplitKind.Fixed ? JsonValue.Create(Share) : JsonValue.Create(ToString());

    public override string ToString() => Kind == SplitKind.Fixed ? $"{Share}" : $"{Kind}".ToLowerInvariant();
}
