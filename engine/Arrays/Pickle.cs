using System.Buffers.Binary;
using System.Text;
using Certify.Core;
using Certify.Core.Files;

namespace Certify.Engine.Arrays;

/// <summary>
/// Reads a Python pickle of protocol 2 to 5 as data: dictionaries, lists, numbers, texts and NumPy arrays. It has no way to call or
/// import anything. Texts and arrays stay in the file, which is why no library serves: those build the whole object in memory.
/// </summary>
internal sealed class Pickle
{
    /// <summary>CIFAR-100's training file has about 250,000.</summary>
    public const int MaxInstructions = 10_000_000;

    private const int MaxNameLength = 256;

    private readonly Stream _file;
    private readonly string _path;
    private readonly List<object?> _stack = [];
    private readonly Stack<int> _marks = new();
    private readonly Dictionary<long, object?> _memo = [];
    private readonly long _length;

    private Pickle(Stream file, string path)
    {
        _file = file;
        _path = path;
        _length = file.Length;
    }

    private enum Instruction : byte
    {
        Mark = (byte)'(',
        EmptyTuple = (byte)')',
        Stop = (byte)'.',
        ShortBytes = (byte)'C',
        Bytes = (byte)'B',
        Float = (byte)'G',
        IntAsText = (byte)'I',
        Int = (byte)'J',
        Int1 = (byte)'K',
        Int2 = (byte)'M',
        None = (byte)'N',
        Reduce = (byte)'R',
        String = (byte)'T',
        ShortString = (byte)'U',
        Unicode = (byte)'X',
        EmptyList = (byte)']',
        Append = (byte)'a',
        Build = (byte)'b',
        Global = (byte)'c',
        Appends = (byte)'e',
        Get = (byte)'h',
        Instance = (byte)'i',
        LongGet = (byte)'j',
        Put = (byte)'q',
        LongPut = (byte)'r',
        SetItem = (byte)'s',
        Tuple = (byte)'t',
        SetItems = (byte)'u',
        EmptyDictionary = (byte)'}',
        Protocol = 0x80,
        Tuple1 = 0x85,
        Tuple2 = 0x86,
        Tuple3 = 0x87,
        True = 0x88,
        False = 0x89,
        Long1 = 0x8A,
        ShortUnicode = 0x8C,
        Bytes8 = 0x8E,
        StackGlobal = 0x93,
        Memoize = 0x94,
        Frame = 0x95,
        ByteArray8 = 0x96,
    }

    public static bool Matches(ReadOnlySpan<byte> start) => start is [(byte)Instruction.Protocol, >= 2 and <= 5, ..];

    /// <summary>The entries of the dictionary that the file holds.</summary>
    /// <exception cref="InputException">It holds something else, names a function, or is damaged.</exception>
    public static Dictionary<string, object?> ReadDictionary(string path)
    {
        using var file = InputFile.Open(path);
        try
        {
            return new Pickle(file, path).Read() as Dictionary<string, object?>
                ?? throw new InputException($"{path} is a pickle that holds no dictionary. Save arrays with numpy.savez(file, x=…, y=…).");
        }
        catch (Exception error) when (error is EndOfStreamException or InvalidDataException)
        {
            throw new InputException($"{path} is a pickle that is cut off or damaged. Copy or download it again.", error);
        }
    }

    private object? Read()
    {
        for (var count = 0; count < MaxInstructions; count++)
        {
            var instruction = (Instruction)Unsigned(1);
            if (instruction == Instruction.Stop)
            {
                return Pop();
            }

            if (!Arrange(instruction))
            {
                _stack.Add(Value(instruction));
            }
        }

        throw new InputException($"{_path} passes the limit of {MaxInstructions:N0} instructions for a pickle. Use numpy.savez.");
    }

    /// <summary>Carries out an instruction that makes no new value; false for any other.</summary>
    private bool Arrange(Instruction instruction)
    {
        switch (instruction)
        {
            case Instruction.Protocol or Instruction.Frame:
                Unsigned(instruction == Instruction.Frame ? 8 : 1);
                break;
            case Instruction.Mark:
                _marks.Push(_stack.Count);
                break;
            case Instruction.Put or Instruction.LongPut:
                _memo[Unsigned(instruction == Instruction.Put ? 1 : 4)] = Top();
                break;
            case Instruction.Memoize:
                _memo[_memo.Count] = Top();
                break;
            case Instruction.Append or Instruction.Appends:
                var items = instruction == Instruction.Append ? Take(1) : TakeMarked();
                (Top() as List<object?> ?? throw new InvalidDataException()).AddRange(items);
                break;
            case Instruction.SetItem or Instruction.SetItems:
                SetItems(instruction == Instruction.SetItem ? Take(2) : TakeMarked());
                break;
            case Instruction.Build:
                var state = Pop();
                PickledNumPy.Fill(Top(), state, Text);
                break;
            default:
                return false;
        }

        return true;
    }

    private object? Value(Instruction instruction) => instruction switch
    {
        Instruction.None => null,
        Instruction.True => true,
        Instruction.False => false,
        Instruction.Int1 => Unsigned(1),
        Instruction.Int2 => Unsigned(2),
        Instruction.Int => Signed(4),
        Instruction.Long1 => Signed(Unsigned(1)),
        Instruction.IntAsText => long.TryParse(Line(), out var number) ? number : throw new InvalidDataException(),
        Instruction.Float => BitConverter.Int64BitsToDouble(BinaryPrimitives.ReverseEndianness(Unsigned(8))),
        Instruction.ShortString or Instruction.ShortBytes => Skip(Unsigned(1), isUnicode: false),
        Instruction.String or Instruction.Bytes => Skip(Unsigned(4), isUnicode: false),
        Instruction.Bytes8 or Instruction.ByteArray8 => Skip(Unsigned(8), isUnicode: false),
        Instruction.ShortUnicode => Skip(Unsigned(1), isUnicode: true),
        Instruction.Unicode => Skip(Unsigned(4), isUnicode: true),
        Instruction.EmptyList => new List<object?>(),
        Instruction.EmptyDictionary => new Dictionary<string, object?>(),
        Instruction.EmptyTuple => Take(0),
        Instruction.Tuple1 or Instruction.Tuple2 or Instruction.Tuple3 => Take(instruction - Instruction.Tuple1 + 1),
        Instruction.Tuple => TakeMarked(),
        Instruction.Get or Instruction.LongGet =>
            _memo.TryGetValue(Unsigned(instruction == Instruction.Get ? 1 : 4), out var known) ? known : throw new InvalidDataException(),
        Instruction.Global => Named(Line(), Line()),
        Instruction.StackGlobal when Take(2) is [var module, var name] => Named(Text(module), Text(name)),
        Instruction.Instance => throw Refused($"{Line()}.{Line()}"),
        Instruction.Reduce when Take(2) is [var maker, var arguments] => PickledNumPy.Make(maker, arguments, Text),
        _ => throw new InputException(
            $"{_path} is no pickle of plain arrays, lists and numbers: it has the instruction 0x{(byte)instruction:X2}. Nothing was run. "
            + "Download it again, or save arrays with numpy.savez(file, x=…, y=…)."),
    };

    private PickledNumPy.Maker Named(string module, string name) => PickledNumPy.Find(module, name) ?? throw Refused($"{module}.{name}");

    private InputException Refused(string function) => new(
        $"{_path} is a pickle that names the function {Excerpt.Of(function)}, and is refused. Nothing was run: only arrays, lists and "
        + "numbers are read from a pickle. If you trust the file, load it yourself and use numpy.savez(file, x=…, y=…).");

    private void SetItems(object?[] pairs)
    {
        var dictionary = Top() as Dictionary<string, object?> ?? throw new InvalidDataException();
        foreach (var pair in pairs.Chunk(2))
        {
            var key = pair[0] is PickledBytes ? Text(pair[0]) : $"{pair[0]}";
            dictionary[key] = pair.Length == 2 ? pair[1] : throw new InvalidDataException();
        }
    }

    private object? Top() => _stack.Count > 0 ? _stack[^1] : throw new InvalidDataException();

    private object? Pop() => Take(1)[0];

    private object?[] TakeMarked() => Take(_marks.TryPop(out var mark) ? _stack.Count - mark : -1);

    private object?[] Take(int count)
    {
        object?[] taken = (uint)count <= _stack.Count ? [.. _stack[^count..]] : throw new InvalidDataException();
        _stack.RemoveRange(_stack.Count - count, count);
        return taken;
    }

    private long Unsigned(int size)
    {
        Span<byte> bytes = stackalloc byte[sizeof(long)];
        _file.ReadExactly(bytes[..size]);
        return BinaryPrimitives.ReadInt64LittleEndian(bytes);
    }

    private long Signed(long size)
    {
        var unused = size <= sizeof(long) ? 64 - (8 * (int)size) : throw new InvalidDataException();
        return Unsigned((int)size) << unused >> unused;
    }

    private PickledBytes Skip(long length, bool isUnicode)
    {
        var bytes = length >= 0 && length <= _length - _file.Position
            ? new PickledBytes(_file.Position, length, isUnicode)
            : throw new EndOfStreamException();
        _file.Position += length;
        return bytes;
    }

    private string Line()
    {
        var line = new StringBuilder();
        while (Unsigned(1) is not '\n' and var letter)
        {
            line.Append(line.Length < MaxNameLength ? (char)letter : throw new InvalidDataException());
        }

        return line.ToString();
    }

    private string Text(object? value) => (value as PickledBytes ?? throw new InvalidDataException()).Text(_file);
}
