using System.Numerics;
using Certify.Core;

namespace Certify.Engine.Arrays;

/// <summary>
/// An array in a file, read a row of its first axis at a time and always in C order. One thread uses an instance at a time.
/// </summary>
internal sealed class StoredArray : IDisposable
{
    /// <summary>The most bytes in one row, and in an array that is read whole.</summary>
    public const int MaxReadBytes = 1 << 30;

    public const int MaxAxes = 8;

    private const int PieceBytes = 1 << 16;

    private readonly ByteSource _bytes;
    private readonly long _start;

    /// <param name="bytes">It is disposed with this array.</param>
    /// <exception cref="InputException">The shape passes the limits, or the bytes cannot hold it.</exception>
    public StoredArray(string name, ByteSource bytes, long start, ElementType type, IReadOnlyList<long> shape, bool fortranOrder = false)
    {
        (Name, Type) = (name, type);
        var rowBytes = shape.Skip(1).Aggregate((double)type.Size, (product, side) => product * Math.Max(side, 1));
        if (shape.Count > MaxAxes || shape.Any(side => side is < 0 or > int.MaxValue) || rowBytes > MaxReadBytes)
        {
            throw new InputException(
                $"{name} declares the shape {Describe(shape.Take(MaxAxes + 1))}. "
                + $"The limits are {MaxAxes} axes, {int.MaxValue:N0} rows and {MaxReadBytes:N0} bytes a row.");
        }

        Shape = [.. shape.Select(side => (int)side)];
        RowLength = Shape.Skip(1).Aggregate(1, (product, side) => product * side);
        var length = Length * type.Size;
        if (start + length > bytes.MaxLength)
        {
            throw new InputException($"{this} needs {length:N0} bytes, but the file is cut off before that. Copy or download it again.");
        }

        (_bytes, _start) = fortranOrder && Shape.Count > 1 && length > 0
            ? (new SpooledBytes(FortranOrder.Rows(bytes, start, Shape, type.Size, name), length, bytes), 0)
            : (bytes, start);
    }

    /// <summary>What messages call it: its file, and its name within an archive.</summary>
    public string Name { get; }

    public ElementType Type { get; }

    /// <summary>Empty for a single value, which counts as one row.</summary>
    public IReadOnlyList<int> Shape { get; }

    public int Rows => Shape.Count == 0 ? 1 : Shape[0];

    /// <summary>Values in a row.</summary>
    public int RowLength { get; }

    public long Length => (long)Rows * RowLength;

    /// <summary>Reads values in C order from the <paramref name="first"/> on, converted to <typeparamref name="T"/>.</summary>
    /// <exception cref="InputException">
    /// The file is damaged or holds text; or whole numbers are asked for, and a value is none or too large.
    /// </exception>
    public void Read<T>(long first, Span<T> values)
        where T : INumberBase<T>
    {
        ArgumentOutOfRangeException.ThrowIfNegative(first);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(first + values.Length, Length);
        if (Type.IsText)
        {
            throw new InputException($"{this} holds text, where numbers are needed.");
        }

        var step = Math.Min(values.Length, PieceBytes / sizeof(double));
        var stored = new byte[step * Type.Size];
        var exact = T.IsZero(T.CreateTruncating(0.5)) ? new double[step] : null;
        for (var done = 0; done < values.Length; done += step)
        {
            var piece = values.Slice(done, Math.Min(step, values.Length - done));
            var bytes = stored.AsSpan(0, piece.Length * Type.Size);
            _bytes.ReadExactly(_start + ((first + done) * Type.Size), bytes, Name);
            Type.Decode(bytes, piece);
            if (exact is not null)
            {
                (Type with { BigEndian = false }).Decode(bytes, exact.AsSpan());
                RequireSame(piece, exact);
            }
        }
    }

    /// <inheritdoc cref="Read" path="/exception"/>
    public T[] ReadRow<T>(int row)
        where T : INumberBase<T>
    {
        var values = new T[RowLength];
        Read((long)row * RowLength, values.AsSpan());
        return values;
    }

    /// <inheritdoc cref="Read" path="/exception"/>
    public T[] ReadAll<T>()
        where T : INumberBase<T>
    {
        var values = new T[WholeLength()];
        Read(0, values.AsSpan());
        return values;
    }

    /// <summary>All values as text; numbers are written out.</summary>
    public string[] ReadStrings()
    {
        if (!Type.IsText)
        {
            return Array.ConvertAll(ReadAll<double>(), number => $"{number}");
        }

        var (texts, stored) = (new string[WholeLength()], new byte[Type.Size]);
        for (var i = 0; i < texts.Length; i++)
        {
            _bytes.ReadExactly(_start + ((long)i * Type.Size), stored, Name);
            texts[i] = Type.DecodeText(stored);
        }

        return texts;
    }

    /// <summary>A row's bytes as they are stored.</summary>
    public byte[] ReadRowBytes(int row)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)row, (uint)Rows, nameof(row));
        var stored = new byte[RowLength * Type.Size];
        _bytes.ReadExactly(_start + ((long)row * stored.Length), stored, Name);
        return stored;
    }

    public void Dispose() => _bytes.Dispose();

    public override string ToString() => $"{Name} ({Type}, {Describe(Shape.Select(side => (long)side))})";

    private static string Describe(IEnumerable<long> shape) => string.Join('×', shape.DefaultIfEmpty(1));

    private int WholeLength() => Length * Math.Max(Type.Size, sizeof(float)) <= MaxReadBytes
        ? (int)Length
        : throw new InputException($"{this} must be read whole, and passes the limit of {MaxReadBytes:N0} bytes for that.");

    private void RequireSame<T>(ReadOnlySpan<T> converted, double[] exact)
        where T : INumberBase<T>
    {
        for (var i = 0; i < converted.Length; i++)
        {
            if (double.CreateTruncating(converted[i]) != exact[i])
            {
                throw new InputException($"{this} holds {exact[i]}, where a whole number of ordinary size is needed.");
            }
        }
    }
}
