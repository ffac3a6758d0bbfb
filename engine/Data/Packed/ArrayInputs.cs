using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using Certify.Core;
using Certify.Engine.Arrays;
using Certify.Engine.Images;

namespace Certify.Engine.Data.Packed;

/// <summary>The rows of an array as inputs. Images are scaled to [0, 1] or must lie there; features stay as they are stored.</summary>
internal sealed class ArrayInputs : IInputSource
{
    // Resampling with negative lobes leaves honest images a little outside [0, 1].
    private const float Slack = 0.02f;
    private const int ValuesCheckedOnOpening = 1 << 16;

    // A row this long, all of whole numbers from 0 to 255, is a flattened image.
    private const int FlatImageLength = 256;

    private readonly ArrayPair _arrays;
    private readonly DataOptions _options;
    private readonly ImageTransform _transform;
    private readonly ArrayLayout _layout;
    private readonly Shape _shape;
    private readonly PixelDepth _depth;

    /// <param name="arrays">It is disposed with this, once this is made.</param>
    /// <exception cref="InputException">The array holds neither images nor features, or its first images lie outside [0, 1].</exception>
    public ArrayInputs(ArrayPair arrays, DataOptions options)
    {
        (_arrays, _options, _transform) = (arrays, options, options.Transform());
        _layout = options.Layout ?? LayoutOf(X);
        _depth = X.Type is { Kind: 'u', Size: <= 2 } && options.Layout != ArrayLayout.Features
            ? X.Type.Size == 1 ? PixelDepth.Byte : PixelDepth.UInt16
            : PixelDepth.Single;
        _shape = X.Shape switch
        {
            _ when X.Type.IsText || X.RowLength is 0 or > ImageTransform.MaxValues => throw Unusable(),
            [_] => new Shape(1, 1, 1),
            [_, var length] => new Shape(1, 1, length),
            [_, var height, var width] => new Shape(1, height, width),
            [_, var height, var width, var channels] when _layout == ArrayLayout.Nhwc => new Shape(channels, height, width),
            [_, var channels, var height, var width] => new Shape(channels, height, width),
            _ => throw Unusable(),
        };
        CheckRange(Enumerable.Range(0, Math.Min(Count, Math.Max(ValuesCheckedOnOpening / X.RowLength, 1))).Select(X.ReadRow<float>));
    }

    public int Count => X.Rows;

    public InputKind Kind => _layout switch
    {
        not ArrayLayout.Features => InputKind.Pixels,
        _ when _options.Layout is not null => InputKind.Features,
        _ when X.Shape.Count == 3 => InputKind.Points,
        _ when _depth != PixelDepth.Single && X.RowLength >= FlatImageLength => InputKind.Pixels,
        _ => InputKind.Features,
    };

    /// <summary>Before any resizing or cropping.</summary>
    public Shape StoredShape => _shape;

    public IEnumerable<string> Files => _arrays.Files;

    private StoredArray X => _arrays.X;

    public string Name(int index) => $"{index}";

    public Sample Read(int index)
    {
        var data = _depth switch
        {
            PixelDepth.Byte => X.ReadRowBytes(index),
            PixelDepth.UInt16 => MemoryMarshal.AsBytes(X.ReadRow<ushort>(index).AsSpan()).ToArray(),
            _ => MemoryMarshal.AsBytes(Finite(index).AsSpan()).ToArray(),
        };
        return _transform.Apply(new Raster(_shape, _depth, _layout == ArrayLayout.Nhwc, data));
    }

    public void Hash(ContentHash hash, Selection selection)
    {
        hash.Add($"{_shape} {X.Type} {X.Type.BigEndian} {_depth} {_layout} {_transform}");
        foreach (var index in selection.Indices)
        {
            hash.Add(X.ReadRowBytes(index));
        }

        CheckRange(selection.Indices.Select(X.ReadRow<float>));
    }

    public void Dispose() => _arrays.Dispose();

    // Bytes have their channels last and floats first, unless only the other end can be channels, as with Keras's floats.
    private static ArrayLayout LayoutOf(StoredArray x) => x.Shape switch
    {
        [_] or [_, _] => ArrayLayout.Features,
        [_, _, 2 or 3 or 6] when x.Type.IsFloat => ArrayLayout.Features,
        [_, > 4, _, 1 or 3] => ArrayLayout.Nhwc,
        [_, <= 4, _, > 4] => ArrayLayout.Nchw,
        [_, _, _, _] when !x.Type.IsFloat => ArrayLayout.Nhwc,
        _ => ArrayLayout.Nchw,
    };

    private float[] Finite(int index)
    {
        var values = X.ReadRow<float>(index);
        if (!TensorPrimitives.IsFiniteAll<float>(values))
        {
            throw new ItemFailedException($"Input {index} holds NaN or infinite values.");
        }

        CheckRange(_layout == ArrayLayout.Features ? [] : [values]);
        return values;
    }

    private void CheckRange(IEnumerable<float[]> rows)
    {
        var features = _layout == ArrayLayout.Features;
        if (_depth != PixelDepth.Single || (features && (_options.Layout is not null || X.RowLength < FlatImageLength)))
        {
            return;
        }

        var (low, high, whole) = (float.PositiveInfinity, float.NegativeInfinity, true);
        foreach (var row in rows.Where(row => TensorPrimitives.IsFiniteAll<float>(row)))
        {
            (low, high) = (Math.Min(low, TensorPrimitives.Min(row)), Math.Max(high, TensorPrimitives.Max(row)));
            whole = whole && TensorPrimitives.IsIntegerAll<float>(row);
        }

        if (features ? whole && low >= 0 && high is > 127 and <= 255 : low < -Slack || high > 1 + Slack)
        {
            var fix = low >= 0 && high is > 8 and <= 255
                ? "Divide them by 255, or save them as uint8."
                : "Save them before normalisation, and give the mean and deviation as model.mean and model.std.";
            throw new InputException(
                $"{X} has values from {low:G4} to {high:G4}, but pixels must lie in [0, 1]. {fix} If they are no pixels, set data.layout: "
                + "features.");
        }
    }

    private InputException Unusable() => new(
        $"{X} cannot be used as inputs. It must hold numbers, from 1 to {ImageTransform.MaxValues:N0} an input, "
        + "as N, N×D, N×H×W, N×C×H×W or N×H×W×C.");
}
