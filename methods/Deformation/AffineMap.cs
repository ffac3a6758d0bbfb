namespace Certify.Methods.Deformation;

/// <summary>
/// The six affine parameters of Alfarra et al. (2022): the point (n, m), with n down and m across, both from −1 to 1,
/// reads the source at (n + u, m + v), where u = A·n + B·m + E and v = C·n + D·m + F.
/// </summary>
internal readonly record struct AffineMap(double A, double B, double C, double D, double E, double F)
{
    /// <summary>The length to compare with a certified affine radius.</summary>
    public double Norm => Math.Sqrt((A * A) + (B * B) + (C * C) + (D * D) + (E * E) + (F * F));

    /// <summary>Shear, then rotation in radians, scaling and translation, as one map and so with one resampling.</summary>
    public static AffineMap Compose(double angle = 0, double scale = 1, double shear = 0, double down = 0, double across = 0)
    {
        var (sin, cos) = Math.SinCos(angle);
        return new((scale * cos) - 1, scale * ((shear * cos) - sin), scale * sin, (scale * ((shear * sin) + cos)) - 1, down, across);
    }
}
