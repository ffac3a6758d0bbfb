using System.Text.Json.Serialization;

namespace Certify.Core.Contract;

internal enum SpaceKind
{
    /// <summary>A table of votes does not say what its inputs were.</summary>
    Unknown,
    Pixels,
    Features,
    Points,
    Nodes,
}

/// <summary>
/// The values that an attacker changes: an input as the data's reader gives it, before any noise and before the model's own resizing
/// and normalisation. Every radius and patch is measured here, and means nothing in another space.
/// </summary>
/// <param name="Channels">For a graph, the attributes of a node.</param>
/// <param name="Height">For a graph, the nodes.</param>
internal sealed record InputSpace(SpaceKind Kind, int Channels, int Height, int Width)
{
    public static InputSpace Unknown { get; } = new(SpaceKind.Unknown, 1, 1, 1);

    /// <summary>Inputs may have other sizes than this one, which is the largest of those tried.</summary>
    public bool SizeVaries { get; init; }

    /// <summary>The keys that change an input before the attacker meets it, such as <c>data.resize</c>.</summary>
    public IReadOnlyList<string> After { get; init; } = [];

    /// <summary>The points of a cloud, where a method counts those. Otherwise it counts their coordinates one by one.</summary>
    public int? Points { get; init; }

    /// <summary>The images tried are grey, and reach the model as three equal channels.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool RepeatsGrey { get; init; }

    /// <summary>What a method counts, when it counts the changed parts of an input.</summary>
    [JsonIgnore]
    public string Parts => Kind switch
    {
        SpaceKind.Features => "features",
        SpaceKind.Points => Points is null ? "coordinates" : "points",
        SpaceKind.Nodes => "nodes",
        _ => "pixels",
    };

    /// <summary>A few words for a title, equal for spaces in which radii can be compared. Null where the space is unknown.</summary>
    [JsonIgnore]
    public string? Name => Kind switch
    {
        SpaceKind.Unknown => null,
        SpaceKind.Points when IsNormalised => $"{Size} normalised {Parts}",
        _ => $"{Size} {Parts}",
    };

    /// <summary>What every claim ends with.</summary>
    [JsonIgnore]
    public string Sentence => Place + Repeats;

    /// <summary>Whether clouds are centred and scaled as they are read.</summary>
    [JsonIgnore]
    public bool IsNormalised => After.Any(key => key.StartsWith("data.normalise", StringComparison.Ordinal));

    private string Place => Kind switch
    {
        SpaceKind.Unknown => "The table does not give its inputs' size or scale: radii hold in the space in which its noise was added.",
        SpaceKind.Pixels when After.Count > 0 =>
            $"The attacker acts on {Size} pixels in [0, 1], after {Steps}: sizes are not those of a change to the stored image.",
        SpaceKind.Pixels => $"The attacker acts on {Size} pixels in [0, 1], before any resizing or normalisation for the model.",
        SpaceKind.Points when IsNormalised =>
            $"The attacker acts on {Cloud} after normalisation ({Steps}): moving a stored point also moves its cloud's centre and scale, "
            + "which is not covered.",
        SpaceKind.Points => $"The attacker acts on {Cloud} {Source}, before any normalisation for the model.",
        SpaceKind.Nodes => $"The attacker acts on the {Channels:N0} binary attributes of each of the preprocessed graph's {Size} nodes.",
        _ => $"The attacker acts on {Size} features {Source}, before any normalisation for the model.",
    };

    // A value that the reader copies is changed once where it is stored, and several times here.
    private string Repeats =>
        RepeatsGrey ? " The images are grey, in three equal channels: a change to a grey level is √3 times as long in ℓ2, and 3 in ℓ1."
        : After.Contains("data.points") ? " Where data.points repeats a stored point, moving it counts once for each copy."
        : "";

    private string Steps => string.Join(" and ", After);

    private string Source => After.Count > 0 ? $"after {Steps}" : "as stored";

    private string Cloud => Points is null ? $"{Size} coordinates of a point cloud" : $"the coordinates of {Size} points";

    private string Size => (SizeVaries ? "about " : "") + Kind switch
    {
        SpaceKind.Nodes => $"{Height:N0}",
        SpaceKind.Points when Points is { } points => $"{points:N0}",
        SpaceKind.Points when Channels == 1 => $"{Height}×{Width}",
        SpaceKind.Features when Channels == 1 && Height == 1 => $"{Width:N0}",
        _ => $"{Channels}×{Height}×{Width}",
    };
}
