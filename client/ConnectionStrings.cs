using System.CommandLine;
using System.CommandLine.Parsing;
using System.Text.RegularExpressions;

namespace Certify.Client;

/// <summary>Keeps a password or key out of the messages that quote what was typed.</summary>
internal static partial class ConnectionStrings
{
    public const string Misplaced = "A storage URL or connection string belongs right after --storage, in quotes.";

    /// <summary>Whether one stands where it would be quoted as a bad id, path or number.</summary>
    public static bool IsMisplaced(ParseResult parsed) => parsed.Tokens
        .Where((_, index) => index == 0 || parsed.Tokens[index - 1] is not { Type: TokenType.Option, Value: "--storage" })
        .Any(token => Whole().IsMatch(token.Value));

    /// <summary>Hides the stray words that may be pieces of one, as the shell leaves them where it splits at a space.</summary>
    public static string HidePieces(string message, IEnumerable<string> strayWords) =>
        strayWords.Aggregate(message, (text, word) => text.Replace($"'{word}'", $"'{Secret().Replace(word, "…")}'"));

    [GeneratedRegex(@"postgres(ql)?(\+\w+)?://|AccountKey=|SharedAccessSignature=|[?&]sig=|[;\s]password=", RegexOptions.IgnoreCase)]
    private static partial Regex Whole();

    [GeneratedRegex(".+(?=@)|(?<==).+", RegexOptions.Singleline)]
    private static partial Regex Secret();
}
