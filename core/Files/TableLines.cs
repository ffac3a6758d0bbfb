using System.Text;

namespace Certify.Core.Files;

/// <summary>The numbered lines of a text, of bounded length, with a look ahead. It owns its reader.</summary>
internal sealed class TableLines(TextReader reader, string path) : IDisposable
{
    /// <summary>Characters in a line: room for a flattened 224×224 colour image.</summary>
    public const int MaxLength = 1 << 22;

    private readonly Queue<string> _ahead = new();
    private readonly StringBuilder _line = new();

    /// <summary>The number of the line last read, from 1.</summary>
    public int Number { get; private set; }

    public IReadOnlyList<string> Peek(int count)
    {
        var characters = 0;
        while (_ahead.Count < count && characters < MaxLength && Take() is { } line)
        {
            _ahead.Enqueue(line);
            characters += line.Length;
        }

        return [.. _ahead];
    }

    public string? Read()
    {
        var line = _ahead.TryDequeue(out var peeked) ? peeked : Take();
        Number += line is null ? 0 : 1;
        return line;
    }

    public void Dispose() => reader.Dispose();

    private string? Take()
    {
        _line.Clear();
        int next;
        while ((next = reader.Read()) is not (-1 or '\n' or '\r'))
        {
            if (_line.Append((char)next).Length > MaxLength)
            {
                throw new InputException($"{path}:{Number + _ahead.Count + 1}: the line passes the limit of {MaxLength:N0} characters.");
            }
        }

        if (next == '\r' && reader.Peek() == '\n')
        {
            reader.Read();
        }

        // Byte-order marks turn up inside files that were joined, and DOS ends a file with Ctrl-Z.
        return next == -1 && _line.Length == 0 ? null : _line.ToString().Trim('\uFEFF', '\u001A');
    }
}
