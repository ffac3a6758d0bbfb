using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using Certify.Engine;

namespace Certify.Methods.Deformation;

/// <summary>
/// Resamples one image along displacement fields: output(i, j) = input(i + u, j + v), bilinear, with zeros outside. It equals PyTorch's
/// <c>grid_sample</c> with <c>align_corners=True</c>, a zero field is exactly the identity, and every processor gives the same bits.
/// </summary>
internal sealed unsafe class BilinearWarp
{
    private const int Lanes = 8;

    // One zero before each row and column and two after, so that a clamped position and its neighbour need no test.
    private const int Border = 3;

    private readonly Shape _shape;
    private readonly int _stride;
    private readonly int _plane;
    private readonly float[] _padded;
    private readonly float[] _rows;
    private readonly float[] _columns;

    public BilinearWarp(Shape shape)
    {
        _shape = shape;
        _stride = shape.Width + Border;
        _plane = _stride * (shape.Height + Border);
        _padded = new float[checked(_plane * shape.Channels)];
        _rows = [.. Enumerable.Range(0, FieldLength(shape)).Select(pixel => (float)(pixel / shape.Width))];
        _columns = [.. Enumerable.Range(0, FieldLength(shape)).Select(pixel => (float)(pixel % shape.Width))];
    }

    /// <summary>The length of a field's buffer: a value a pixel, then padding to whole vectors.</summary>
    public static int FieldLength(Shape shape) => (shape.Pixels + Lanes - 1) / Lanes * Lanes;

    /// <summary>Sets the image that <see cref="Resample"/> reads.</summary>
    public void Load(ReadOnlySpan<float> image)
    {
        for (var line = 0; line < _shape.Channels * _shape.Height; line++)
        {
            var (channel, row) = Math.DivRem(line, _shape.Height);
            image.Slice(line * _shape.Width, _shape.Width).CopyTo(_padded.AsSpan((channel * _plane) + ((row + 1) * _stride) + 1));
        }
    }

    /// <param name="u">How far down each pixel reads, in pixels; <see cref="FieldLength"/> values.</param>
    /// <param name="v">How far to the right.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Resample(ReadOnlySpan<float> u, ReadOnlySpan<float> v, Span<float> destination)
    {
        var pixels = _shape.Pixels;
        var channels = _shape.Channels;
        var stride = _stride;
        var height = Vector256.Create((float)_shape.Height);
        var width = Vector256.Create((float)_shape.Width);
        fixed (float* padded = _padded)
        {
            for (var at = 0; at < pixels; at += Lanes)
            {
                var y = Clamp(Vector256.Create(_rows, at) + Vector256.Create(u[at..]), height);
                var x = Clamp(Vector256.Create(_columns, at) + Vector256.Create(v[at..]), width);
                var top = Vector256.Floor(y);
                var left = Vector256.Floor(x);
                var down = y - top;
                var right = x - left;
                var index = (Vector256.ConvertToInt32Native(top) * stride) + Vector256.ConvertToInt32Native(left);
                for (var channel = 0; channel < channels; channel++)
                {
                    var origin = padded + (channel * _plane) + stride + 1;
                    var upper = Along(origin, index, right);
                    var value = upper + ((Along(origin + stride, index, right) - upper) * down);
                    Store(value, destination.Slice((channel * pixels) + at, Math.Min(Lanes, pixels - at)));
                }
            }
        }
    }

    // Written with comparisons that NaN fails, so that no index can leave the buffer.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<float> Clamp(Vector256<float> position, Vector256<float> side) => Vector256.ConditionalSelect(
        Vector256.GreaterThan(position, -Vector256<float>.One) & Vector256.LessThan(position, side), position, side);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<float> Along(float* row, Vector256<int> index, Vector256<float> right)
    {
        var first = Gather(row, index);
        return first + ((Gather(row + 1, index) - first) * right);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<float> Gather(float* values, Vector256<int> at) => Avx2.IsSupported
        ? Avx2.GatherVector256(values, at, sizeof(float))
        : Vector256.Create(
            values[at[0]], values[at[1]], values[at[2]], values[at[3]], values[at[4]], values[at[5]], values[at[6]], values[at[7]]);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Store(Vector256<float> value, Span<float> destination)
    {
        if (!value.TryCopyTo(destination))
        {
            for (var lane = 0; lane < destination.Length; lane++)
            {
                destination[lane] = value[lane];
            }
        }
    }
}
