using System.Text;
using Certify.Core;
using Certify.Core.Files;

namespace Certify.Engine.Arrays;

/// <summary>An array of numbers, a text or an array of structures: its flags, its sides, its name, and then its content.</summary>
internal sealed class MatVariable
{
    private const int Matrix = 14;
    private const int MaxSmallBytes = 1 << 16;
    private const int MaxStructures = 100_000;
    private const byte StructureClass = 2;
    private const byte TextClass = 4;
    private const byte FirstNumberClass = 6;

    private readonly MatElement _element;
    private readonly string _file;
    private readonly byte _class;
    private readonly long _content;

    public MatVariable(MatElement element, string file)
    {
        _element = element;
        _file = file;
        var flags = At(element.Start);
        var sides = At(flags.End);
        var name = At(sides.End);
        _class = element.Type == Matrix && Small(flags) is [var kind, ..] ? kind : throw Damaged();
        _content = name.End;
        Sides = [.. Small(sides).Chunk(sizeof(int))
            .Select(side => side.Length == sizeof(int) ? BitConverter.ToInt32(side) : throw Damaged())];
        Name = Encoding.ASCII.GetString(Small(name));
    }

    public string Name { get; }

    /// <summary>As MATLAB gives them: the first varies fastest.</summary>
    public IReadOnlyList<int> Sides { get; }

    /// <summary>The values, with the sides in reverse order. MATLAB stores them in the smallest type that holds them.</summary>
    /// <exception cref="InputException">The variable holds no numbers.</exception>
    public StoredArray Numbers()
    {
        var values = At(_content);
        var type = values.Type switch
        {
            1 => "i1",
            2 => "u1",
            3 => "i2",
            4 => "u2",
            5 => "i4",
            6 => "u4",
            7 => "f4",
            9 => "f8",
            12 => "i8",
            13 => "u8",
            _ => "",
        };
        var array = _class >= FirstNumberClass && ElementType.Parse(type) is { } element
            ? new StoredArray(
                $"{_file}[{Excerpt.Of(Name)}]", _element.Bytes, values.Start, element, [.. Sides.Reverse().Select(side => (long)side)])
            : throw new InputException($"{_file}[{Excerpt.Of(Name)}] is no array of numbers.");
        return array.Length * array.Type.Size == values.Length ? array : throw Damaged();
    }

    /// <summary>A short text in ASCII, whether its characters are stored in one byte each or in two.</summary>
    public string Text() =>
        _class == TextClass ? Encoding.ASCII.GetString([.. Small(At(_content)).Where(code => code != 0)]) : throw Damaged();

    public bool HasField(string name) => Fields().Names.Contains(name);

    /// <summary>One field of each structure: the first whose name ends so.</summary>
    /// <exception cref="InputException">The variable has no such field.</exception>
    public List<MatVariable> Field(string ending)
    {
        var (fields, at) = Fields();
        var field = fields.FindIndex(name => name.EndsWith(ending, StringComparison.Ordinal));
        var count = Sides.Aggregate(1.0, (product, side) => product * side);
        if (field < 0 || count > MaxStructures)
        {
            throw new InputException($"{_file}[{Excerpt.Of(Name)}] must be up to {MaxStructures:N0} structures with a field {ending}.");
        }

        var values = new List<MatVariable>();
        for (var place = 0L; place < count * fields.Count; place++)
        {
            var value = At(at);
            if (place % fields.Count == field)
            {
                values.Add(new MatVariable(value, _file));
            }

            at = value.End;
        }

        return values;
    }

    /// <summary>The names of a structure's fields, which are padded to one width, and where their values start.</summary>
    private (List<string> Names, long Start) Fields()
    {
        var width = At(_content);
        var names = At(width.End);
        return _class == StructureClass && Small(width) is [> 0 and var length, 0, 0, 0]
            ? ([.. Small(names).Chunk(length).Select(name => Encoding.ASCII.GetString(name).Split('\0')[0])], names.End)
            : ([], names.End);
    }

    private MatElement At(long offset) => MatElement.At(_element.Bytes, offset, _file);

    private byte[] Small(MatElement element)
    {
        var bytes = element.Length <= MaxSmallBytes ? new byte[element.Length] : throw Damaged();
        element.Bytes.ReadExactly(element.Start, bytes, _file);
        return bytes;
    }

    private InputException Damaged() => new($"{_file} is damaged, or holds what is neither numbers nor text. Copy or download it again.");
}
