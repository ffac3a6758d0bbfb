namespace Certify.Engine.Arrays;

/// <summary>
/// How NumPy's arrays are written in a pickle. The few names that this takes are only compared as text, and stand for a description of
/// where an array's values lie.
/// </summary>
internal static class PickledNumPy
{
    public enum Maker
    {
        ArrayClass,
        EmptyArray,
        ArrayFromBytes,
        Scalar,
        Type,

        /// <summary>At protocol 2, Python 3 writes bytes as text with a character for each.</summary>
        BytesFromText,
    }

    /// <summary>Null for every other name.</summary>
    public static Maker? Find(string module, string name) => (module.Replace("._core.", ".core.", StringComparison.Ordinal), name) switch
    {
        ("numpy", "ndarray") => Maker.ArrayClass,
        ("numpy", "dtype") => Maker.Type,
        ("numpy.core.multiarray", "_reconstruct") => Maker.EmptyArray,
        ("numpy.core.multiarray", "scalar") => Maker.Scalar,
        ("numpy.core.numeric", "_frombuffer") => Maker.ArrayFromBytes,
        ("_codecs", "encode") => Maker.BytesFromText,
        _ => null,
    };

    /// <param name="text">Reads a short text of the pickle.</param>
    /// <exception cref="InvalidDataException">The arguments are not those that NumPy writes.</exception>
    public static object Make(object? maker, object? arguments, Func<object?, string> text) => (maker, arguments as object?[]) switch
    {
        (Maker.EmptyArray, [Maker.ArrayClass, ..]) => new PickledArray(),
        (Maker.Type, [var code, ..]) => new PickledType { Descriptor = text(code) },
        (Maker.Scalar, [PickledType type, PickledBytes bytes]) => new PickledArray { Type = type, Bytes = bytes },
        (Maker.ArrayFromBytes, [PickledBytes bytes, PickledType type, object?[] sides, var order]) =>
            new PickledArray { Type = type, Bytes = bytes, Shape = Sides(sides), FortranOrder = text(order) == "F" },
        (Maker.BytesFromText, [PickledBytes { IsUnicode: true } bytes, var encoding]) when text(encoding) == "latin1" => bytes,
        _ => throw new InvalidDataException(),
    };

    /// <summary>Gives an empty array or a type its stored state.</summary>
    /// <inheritdoc cref="Make"/>
    public static void Fill(object? made, object? state, Func<object?, string> text)
    {
        switch (made, state as object?[])
        {
            case (PickledType type, [_, var byteOrder, ..]):
                type.Descriptor = text(byteOrder) + type.Descriptor.TrimStart('<', '>', '|', '=');
                break;
            case (PickledArray array, [.., object?[] sides, PickledType type, var fortran, var values]):
                array.Shape = Sides(sides);
                array.Type = type;
                array.FortranOrder = fortran is true or 1L;
                array.Bytes = values as PickledBytes;
                break;
            default:
                throw new InvalidDataException();
        }
    }

    private static long[] Sides(object?[] sides) => sides.Length <= StoredArray.MaxAxes
        ? Array.ConvertAll(sides, side => side as long? ?? throw new InvalidDataException())
        : throw new InvalidDataException();
}
