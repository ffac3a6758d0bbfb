using System.Text;
using System.Text.Unicode;

namespace Certify.Core.Files;

/// <summary>
/// Text as editors and spreadsheets save it: UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, or Windows-1252.
/// </summary>
internal static class TextFile
{
    private const int BlockBytes = 1 << 16;

    /// <summary>The whole text, with <c>\n</c> line ends and no byte-order mark.</summary>
    /// <exception cref="InputException">The file is absent, unreadable, not text, or larger than <paramref name="maxBytes"/>.</exception>
    public static string Read(string path, long maxBytes)
    {
        using var reader = Open(path, maxBytes);
        return reader.ReadToEnd().TrimStart('\uFEFF').Replace("\r\n", "\n", StringComparison.Ordinal).Replace('\r', '\n');
    }

    /// <summary>A reader that streams the text, with its line ends as they are.</summary>
    /// <inheritdoc cref="Read" path="/exception"/>
    public static StreamReader Open(string path, long maxBytes)
    {
        var stream = InputFile.Open(path);
        try
        {
            if (stream.Length > maxBytes)
            {
                throw new InputException($"{path} has {stream.Length:N0} bytes; the limit for this kind of file is {maxBytes:N0}.");
            }

            var encoding = Detect(stream) ?? throw new InputException($"{path} is not a text file. Save it as plain text or CSV.");
            stream.Position = 0;
            return new StreamReader(stream, encoding, detectEncodingFromByteOrderMarks: true, BlockBytes);
        }
        catch
        {
            stream.Dispose();
            throw;
        }
    }

    private static Encoding? Detect(Stream stream)
    {
        var block = new byte[Math.Min(BlockBytes, stream.Length)];
        var start = block.AsSpan(0, stream.ReadAtLeast(block, block.Length, throwOnEndOfStream: false));
        return start switch
        {
            [0xFF, 0xFE, 0, 0, ..] => Encoding.UTF32,
            [0, 0, 0xFE, 0xFF, ..] => new UTF32Encoding(bigEndian: true, byteOrderMark: true),
            [0xFF, 0xFE, ..] or [>= 9, 0, >= 9, 0, ..] => Encoding.Unicode,
            [0xFE, 0xFF, ..] or [0, >= 9, 0, >= 9, ..] => Encoding.BigEndianUnicode,
            _ when start.Contains((byte)0) => null,
            _ => IsUtf8(stream) ? Encoding.UTF8 : CodePagesEncodingProvider.Instance.GetEncoding(1252),
        };
    }

    // The whole file decides: the only accent may be on its last line.
    private static bool IsUtf8(Stream stream)
    {
        stream.Position = 0;
        var bytes = new byte[BlockBytes];
        var characters = new char[BlockBytes];
        var carried = 0;
        while (stream.Read(bytes, carried, bytes.Length - carried) is > 0 and var read)
        {
            var block = bytes.AsSpan(0, carried + read);
            var status = Utf8.ToUtf16(block, characters, out var used, out _, replaceInvalidSequences: false, isFinalBlock: false);
            if (status == System.Buffers.OperationStatus.InvalidData)
            {
                return false;
            }

            block[used..].CopyTo(bytes);
            carried = block.Length - used;
        }

        return carried == 0;
    }
}
