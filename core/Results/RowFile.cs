using System.Text.Json;
using Certify.Core.Contract;
using Certify.Core.Files;

namespace Certify.Core.Results;

/// <summary>
/// <c>results.jsonl</c>, indexed by point so that each point's rows can be streamed. While a run lasts, the rows of points that share
/// samples are interleaved, and the last line may be cut short.
/// </summary>
internal sealed class RowFile
{
    private const int MaxLineBytes = 1 << 28;

    private readonly string _path;
    private readonly Dictionary<string, PointIndex> _points;

    /// <exception cref="InputException">A line is not a result of one of the points.</exception>
    public RowFile(string path, IEnumerable<string> points)
    {
        _path = path;
        _points = points.ToDictionary(name => name, _ => new PointIndex());
        if (!File.Exists(path))
        {
            return;
        }

        using var file = Open();
        var number = 0;
        var start = TextStart(file);
        foreach (var (offset, line) in Lines(file, start, file.Length - start))
        {
            number++;
            if (Head(line.Span) is var (name, failed, seconds) && _points.TryGetValue(name, out var point))
            {
                point.Add(offset, line.Length, failed, seconds);
            }
            else if (line.Span[^1] == '\n' && !IsBlank(line.Span))
            {
                throw new InputException($"{path}:{number} is not a result of this sweep. Run the sweep again to rewrite the file.");
            }
        }
    }

    public (int Rows, int Failed, double Seconds) Totals(string point) =>
        (_points[point].Rows, _points[point].Failed, _points[point].Seconds);

    public IEnumerable<ResultRow> Read(string point) => LinesOf(point).Select(line => ResultRow.Parse(line.Span));

    /// <summary>Rewrites the file point by point, unless it is in that order already. This index is then out of date.</summary>
    public void Sort(IReadOnlyList<string> points)
    {
        var starts = points.SelectMany(point => _points[point].Runs).Select(run => run.Offset).ToList();
        if (!starts.SequenceEqual(starts.Order()))
        {
            AtomicFile.Write(_path, stream =>
            {
                foreach (var line in points.SelectMany(LinesOf))
                {
                    stream.Write(line.Span);
                }
            });
        }
    }

    // An editor may have put a byte-order mark in front.
    private long TextStart(FileStream file)
    {
        var mark = System.Text.Encoding.UTF8.Preamble;
        Span<byte> lead = stackalloc byte[mark.Length];
        lead = lead[..RandomAccess.Read(file.SafeFileHandle, lead, 0)];
        return lead is [0xFF, 0xFE, ..] or [0xFE, 0xFF, ..]
            ? throw new InputException($"{_path} was saved again as UTF-16. Save it as UTF-8, or run the sweep again to rewrite the file.")
            : lead.SequenceEqual(mark) ? mark.Length : 0;
    }

    private static bool IsBlank(ReadOnlySpan<byte> line) => line.Trim(" \r\n\t"u8).IsEmpty;

    private static (string Point, bool Failed, double Seconds)? Head(ReadOnlySpan<byte> line)
    {
        var (point, failed, seconds, common) = ((string?)null, false, 0.0, 0);
        try
        {
            var reader = new Utf8JsonReader(line);
            reader.Read();
            while (reader.Read() && reader.TokenType == JsonTokenType.PropertyName)
            {
                var value = reader;
                value.Read();
                point = reader.ValueTextEquals("point"u8) ? value.GetString() : point;
                seconds = reader.ValueTextEquals("seconds"u8) ? value.GetDouble() : seconds;
                failed |= reader.ValueTextEquals("error"u8) && value.GetString() is not null;
                common += (reader.ValueTextEquals("idx"u8) && value.TryGetInt32(out _))
                    || (reader.ValueTextEquals("id"u8) && value.GetString() is not null) || reader.ValueTextEquals("label"u8) ? 1 : 0;
                reader.Skip();
            }

            return point is null || common != 3 || reader.Read() ? null : (point, failed, seconds);
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException or FormatException)
        {
            return null;
        }
    }

    private FileStream Open() => new(_path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0);

    private IEnumerable<ReadOnlyMemory<byte>> LinesOf(string point)
    {
        if (_points[point].Runs.Count == 0)
        {
            yield break;
        }

        using var file = Open();
        foreach (var (_, line) in _points[point].Runs.SelectMany(run => Lines(file, run.Offset, run.Length)))
        {
            yield return line;
        }
    }

    /// <summary>Lines with their ends. Each is valid until the next is read.</summary>
    private IEnumerable<(long Offset, ReadOnlyMemory<byte> Line)> Lines(FileStream file, long offset, long length)
    {
        var (buffer, start, end, limit) = (new byte[Math.Clamp(length, 1, 1 << 16)], 0, 0, offset + length);
        while (offset < limit)
        {
            var size = buffer.AsSpan(start..end).IndexOf((byte)'\n') + 1;
            if (size == 0 && offset + (end - start) < limit)
            {
                buffer.AsSpan(start..end).CopyTo(buffer);
                (start, end) = (0, end - start);
                if (end == buffer.Length)
                {
                    Array.Resize(ref buffer,
                        end < MaxLineBytes ? 2 * end : throw new InputException($"{_path} has a line of over {MaxLineBytes:N0} bytes."));
                }

                var read = RandomAccess.Read(
                    file.SafeFileHandle, buffer.AsSpan(end, (int)Math.Min(buffer.Length - end, limit - offset - end)), offset + end);
                end += read > 0 ? read : throw new IOException($"{_path} was cut short while it was being read.");
                continue;
            }

            size = size == 0 ? end - start : size;
            yield return (offset, buffer.AsMemory(start, size));
            (offset, start) = (offset + size, start + size);
        }
    }

    private sealed class PointIndex
    {
        public List<(long Offset, long Length)> Runs { get; } = [];

        public int Rows { get; private set; }

        public int Failed { get; private set; }

        public double Seconds { get; private set; }

        public void Add(long offset, int length, bool failed, double seconds)
        {
            (Rows, Failed, Seconds) = (Rows + 1, Failed + (failed ? 1 : 0), Seconds + seconds);
            if (Runs is [.., var last] && last.Offset + last.Length == offset)
            {
                Runs[^1] = (last.Offset, last.Length + length);
            }
            else
            {
                Runs.Add((offset, length));
            }
        }
    }
}
