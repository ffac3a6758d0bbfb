namespace Certify.Core.Options;

/// <summary>
/// Marks a nullable option that can change a vote, and that planning settles where the user has left it open. The plan stores the
/// value, so a sweep keeps it whatever later releases would choose. Code that runs before planning sees null.
/// </summary>
/// <param name="earlier">The value, as users write it, that sweeps keep which were stored before the option existed.</param>
[AttributeUsage(AttributeTargets.Property)]
internal sealed class SettledAttribute(string earlier) : Attribute
{
    public string Earlier { get; } = earlier;

    /// <summary>The value for new sweeps. Null where the method's inspection chooses it.</summary>
    public string? Default { get; set; }

    /// <summary>Another property of the same record. While that one is null, this option has no use and stays open.</summary>
    public string? Needs { get; set; }
}
