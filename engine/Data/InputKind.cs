namespace Certify.Engine.Data;

/// <summary>What the values of an input are. The data's reader settles it, and every clip, unit and warning follows.</summary>
internal enum InputKind
{
    /// <summary>They lie in [0, 1], and an attacker cannot take them outside.</summary>
    Pixels,

    /// <summary>Numbers of any scale, as stored: a table's row, or a signal.</summary>
    Features,

    /// <summary>The coordinates of a point cloud, of any scale.</summary>
    Points,

    /// <summary>The attributes of a graph's nodes.</summary>
    Nodes,
}
