using System.Text;
using Certify.Core.Files;

namespace Certify.Engine.Arrays;

/// <summary>Where a text or a run of bytes lies in a pickle.</summary>
/// <param name="IsUnicode">Whether it is stored in UTF-8.</param>
internal sealed record PickledBytes(long Start, long Length, bool IsUnicode)
{
    private const int MaxTextBytes = 4096;
    private const int PieceBytes = 1 << 16;

    /// <summary>A key or a name. What passes the length of any such is left off.</summary>
    public string Text(Stream file)
    {
        var bytes = new byte[Math.Min(Length, MaxTextBytes)];
        var position = file.Position;
        file.Position = Start;
        file.ReadExactly(bytes);
        file.Position = position;
        return Encoding.UTF8.GetString(bytes);
    }

    public ByteSource Open(string path)
    {
        var stored = new FileBytes(InputFile.Open(path), Start, Length);
        return IsUnicode ? new SpooledBytes(Characters(stored, path), Length, stored, Spool.SmallMemory) : stored;
    }

    private IEnumerable<ReadOnlyMemory<byte>> Characters(FileBytes stored, string path)
    {
        var decoder = Encoding.UTF8.GetDecoder();
        var bytes = new byte[Math.Min(Length, PieceBytes) + 1];
        var letters = new char[bytes.Length];
        for (var done = 0L; done < Length;)
        {
            var piece = (int)Math.Min(Length - done, PieceBytes);
            stored.ReadExactly(done, bytes.AsSpan(0, piece), path);
            var count = decoder.GetChars(bytes, 0, piece, letters, 0);
            done += piece;
            yield return letters.AsSpan(0, count).ContainsAnyExceptInRange('\0', '\u00FF')
                ? throw new InvalidDataException()
                : bytes.AsMemory(0, Encoding.Latin1.GetBytes(letters, 0, count, bytes, 0));
        }
    }
}
