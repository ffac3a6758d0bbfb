using System.Text;
using System.Text.RegularExpressions;
using System.Text.Unicode;

namespace Certify.Core.Files;

/// <summary>Finds a file's encoding: UTF-8, UTF-16 or UTF-32, marked or not; else the one that XML declares; else Windows-1252.</summary>
internal static partial class TextEncoding
{
    private const int BlockBytes = 1 << 16;
    private const int DeclarationBytes = 200;

    private static Encoding Western { get; } = CodePagesEncodingProvider.Instance.GetEncoding(1252)!;

    // A UTF-8 file that was edited in an older program has a few Western bytes among its own.
    private static Encoding PatchedUtf8 { get; } = Encoding.GetEncoding("utf-8", EncoderFallback.ReplacementFallback, new WesternBytes());

    /// <summary>Whether the file was not clean Unicode and did not say what it is.</summary>
    public static bool IsGuess(Encoding detected) => ReferenceEquals(detected, Western) || ReferenceEquals(detected, PatchedUtf8);

    /// <summary>Null for a file that is not text.</summary>
    public static Encoding? Detect(Stream stream)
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
            _ => CountUtf8(stream) switch
            {
                (_, 0) => Encoding.UTF8,
                var (valid, invalid) => Declared(start) ?? (valid >= invalid ? PatchedUtf8 : Western),
            },
        };
    }

    private static Encoding? Declared(ReadOnlySpan<byte> start) =>
        Declaration().Match(Encoding.ASCII.GetString(start[..Math.Min(start.Length, DeclarationBytes)])) is { Success: true } match
            ? CodePagesEncodingProvider.Instance.GetEncoding(match.Groups[1].Value)
            : null;

    // The characters beyond ASCII. The whole file decides: the only accent may be on its last line.
    private static (long Valid, long Invalid) CountUtf8(Stream stream)
    {
        stream.Position = 0;
        var (bytes, characters) = (new byte[BlockBytes], new char[BlockBytes]);
        var (beyond, invalid, carried) = (0L, 0L, 0);
        while (stream.Read(bytes, carried, bytes.Length - carried) is > 0 and var read)
        {
            var block = bytes.AsSpan(0, carried + read);
            Utf8.ToUtf16(block, characters, out var used, out var written, replaceInvalidSequences: true, isFinalBlock: false);
            foreach (var letter in Ascii.IsValid(block) ? [] : characters.AsSpan(0, written))
            {
                beyond += char.IsAscii(letter) ? 0 : 1;
                invalid += letter == '\uFFFD' ? 1 : 0;
            }

            // A replacement character that the file itself holds is valid.
            invalid -= block[..used].Count("\uFFFD"u8);
            block[used..].CopyTo(bytes);
            carried = block.Length - used;
        }

        return (beyond - invalid, invalid + carried);
    }

    [GeneratedRegex("""^\s*<\?xml[^>]*encoding\s*=\s*["']([\w-]+)""", RegexOptions.IgnoreCase)]
    private static partial Regex Declaration();

    private sealed class WesternBytes : DecoderFallback
    {
        public override int MaxCharCount => 3;

        public override DecoderFallbackBuffer CreateFallbackBuffer() => new Pending();

        private sealed class Pending : DecoderFallbackBuffer
        {
            private Queue<char> _letters = [];

            public override int Remaining => _letters.Count;

            public override bool Fallback(byte[] bytesUnknown, int index)
            {
                _letters = new Queue<char>(Western.GetChars(bytesUnknown));
                return true;
            }

            public override char GetNextChar() => _letters.TryDequeue(out var letter) ? letter : '\0';

            public override bool MovePrevious() => false;
        }
    }
}
