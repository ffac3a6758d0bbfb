namespace Certify.Engine.Images;

/// <summary>The filter of a resizing. Both are antialiased, as in Pillow and in torchvision's <c>Resize</c>.</summary>
internal enum Interpolation
{
    Bilinear,

    /// <summary>Keys's cubic. Some of its weights are negative, so values can leave their range near an edge.</summary>
    Bicubic,
}
