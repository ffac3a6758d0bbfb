using System.Numerics.Tensors;
using Certify.Engine;

namespace Certify.Methods.Deformation;

/// <summary>
/// Deforms images of one size by a parameter vector, with one resampling. The parameters are degrees; the scale factor less 1;
/// (down, across); those of <see cref="AffineMap"/>; or the coefficients or values of u and then of v.
/// </summary>
internal sealed class Deformer
{
    private readonly DeformationKind _kind;
    private readonly BilinearWarp _warp;
    private readonly float[][] _basis;
    private readonly float[] _u;
    private readonly float[] _v;
    private readonly float _unitDown;
    private readonly float _unitAcross;

    /// <param name="window">The DCT's cosines on each axis.</param>
    public Deformer(
        DeformationKind kind, Shape shape, int window = 2, DctBasis cosines = DctBasis.Paper, LengthUnit unit = LengthUnit.Normalised)
    {
        _kind = kind;
        _warp = new BilinearWarp(shape);
        _u = new float[BilinearWarp.FieldLength(shape)];
        _v = new float[BilinearWarp.FieldLength(shape)];
        (_unitDown, _unitAcross) = unit == LengthUnit.Pixels ? (1, 1) : ((shape.Height - 1) / 2f, (shape.Width - 1) / 2f);
        _basis = kind switch
        {
            DeformationKind.VectorField => [],
            DeformationKind.Dct => [.. Enumerable.Range(0, window * window).Select(term =>
                Field((i, j) => Cosine(term / window, i, shape.Height) * Cosine(term % window, j, shape.Width)))],
            _ => [Field((i, _) => Coordinate(i, shape.Height)), Field((_, j) => Coordinate(j, shape.Width)), Field((_, _) => 1)],
        };
        Parameters = kind switch
        {
            DeformationKind.Rotation or DeformationKind.Scaling => 1,
            DeformationKind.Translation => 2,
            DeformationKind.VectorField => 2 * shape.Pixels,
            _ => 2 * _basis.Length,
        };

        float[] Field(Func<int, int, double> value) =>
            [.. Enumerable.Range(0, _u.Length).Select(pixel => (float)value(pixel / shape.Width, pixel % shape.Width))];

        double Cosine(int frequency, int i, int side) =>
            Math.Cos(Math.PI * frequency * (cosines == DctBasis.Paper ? (i + 0.5) / side : Coordinate(i, side) + (0.5 / side)));
    }

    /// <summary>The length of a parameter vector.</summary>
    public int Parameters { get; }

    /// <summary>Sets the image that <see cref="Apply"/> deforms.</summary>
    public void Load(ReadOnlySpan<float> image) => _warp.Load(image);

    public void Apply(ReadOnlySpan<float> parameters, Span<float> destination)
    {
        var half = parameters.Length / 2;
        switch (_kind)
        {
            case DeformationKind.VectorField:
                TensorPrimitives.Multiply(parameters[..half], _unitDown, _u);
                TensorPrimitives.Multiply(parameters[half..], _unitAcross, _v);
                break;
            case DeformationKind.Dct:
                Combine(parameters[..half], _unitDown, _u);
                Combine(parameters[half..], _unitAcross, _v);
                break;
            default:
                var map = ToAffine(parameters);
                Combine([(float)map.A, (float)map.B, (float)map.E], _unitDown, _u);
                Combine([(float)map.C, (float)map.D, (float)map.F], _unitAcross, _v);
                break;
        }

        _warp.Resample(_u, _v, destination);
    }

    private static double Coordinate(int i, int side) => side == 1 ? 0 : (2.0 * i / (side - 1)) - 1;

    private AffineMap ToAffine(ReadOnlySpan<float> p) => _kind switch
    {
        DeformationKind.Rotation => AffineMap.Compose(angle: double.DegreesToRadians(p[0])),
        DeformationKind.Scaling => AffineMap.Compose(scale: 1.0 + p[0]),
        DeformationKind.Translation => AffineMap.Compose(down: p[0], across: p[1]),
        _ => new AffineMap(p[0], p[1], p[2], p[3], p[4], p[5]),
    };

    private void Combine(ReadOnlySpan<float> coefficients, float unit, Span<float> field)
    {
        TensorPrimitives.Multiply(_basis[0], coefficients[0] * unit, field);
        for (var term = 1; term < coefficients.Length; term++)
        {
            TensorPrimitives.MultiplyAdd(_basis[term], coefficients[term] * unit, field, field);
        }
    }
}
