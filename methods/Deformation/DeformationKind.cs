namespace Certify.Methods.Deformation;

internal enum DeformationKind
{
    Rotation,
    Scaling,
    Translation,
    Affine,
    Dct,
    VectorField,
}

/// <summary>The cosines of a DCT deformation. Radii depend on them.</summary>
internal enum DctBasis
{
    /// <summary>cos(πp(i + ½)/H), as the paper defines it.</summary>
    Paper,

    /// <summary>cos(πp(n + ½/H)) with n from −1 to 1, as the authors' code has it: about twice the frequency.</summary>
    Authors,
}

/// <summary>The unit of displacements.</summary>
internal enum LengthUnit
{
    /// <summary>The image spans 2 on each axis.</summary>
    Normalised,
    Pixels,
}

internal static class DeformationKinds
{
    /// <summary>Whether every parameter is a displacement, so that a radius can be given in pixels.</summary>
    public static bool MovesByLengths(this DeformationKind kind) =>
        kind is DeformationKind.Translation or DeformationKind.Dct or DeformationKind.VectorField;
}
