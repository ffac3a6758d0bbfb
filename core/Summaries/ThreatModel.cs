namespace Certify.Core.Summaries;

/// <summary>What an attacker may do. Points share a table or a plot only where this is equal.</summary>
/// <param name="Kind">The threat without its size, such as "one patch". A plot with the size on an axis may span one kind.</param>
/// <param name="Change">The same with any size that the point fixes, such as "one patch of 3×3".</param>
internal sealed record ThreatModel(string Kind, string Change)
{
    public static ThreatModel L2 { get; } = Named("ℓ2 change");

    /// <summary>The name of the space in which the attacker acts; null for a log or a table of votes, which do not say.</summary>
    public string? Space { get; init; }

    /// <summary>A threat of any size, as for a method that finds each item's own radius.</summary>
    public static ThreatModel Named(string kind) => new(kind, kind);

    /// <param name="size">Words that follow "of".</param>
    public ThreatModel Of(string size) => this with { Change = $"{Kind} of {size}" };

    public ThreatModel OfAnySize() => this with { Change = Kind };

    public override string ToString() => Space is null ? Change : $"{Change} on {Space}";
}
