namespace Certify.Core.Files;

/// <summary>Text as editors and spreadsheets save it, in whichever encoding <see cref="TextEncoding"/> finds.</summary>
internal static class TextFile
{
    private const int BlockBytes = 1 << 16;

    /// <summary>The whole text, with <c>\n</c> line ends and no byte-order marks, which joined files have inside too.</summary>
    /// <exception cref="InputException">The file is absent, unreadable, not text, or larger than <paramref name="maxBytes"/>.</exception>
    public static string Read(string path, long maxBytes)
    {
        using var reader = Open(path, maxBytes);
        return reader.ReadToEnd().Replace("\uFEFF", "", StringComparison.Ordinal)
            .Replace("\r\n", "\n", StringComparison.Ordinal).Replace('\r', '\n');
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

            var encoding = TextEncoding.Detect(stream)
                ?? throw new InputException($"{path} is not a text file. Save it as plain text or CSV.");
            stream.Position = 0;
            return new StreamReader(stream, encoding, detectEncodingFromByteOrderMarks: true, BlockBytes);
        }
        catch
        {
            stream.Dispose();
            throw;
        }
    }
}
