using Certify.Core.Options;

namespace Certify.Client.Terminal;

/// <summary>Lines for the user on standard error, which leaves standard output to results.</summary>
internal static class Messages
{
    public static void Note(string text) => Write("", text);

    public static void Warn(string text) => Write("warning: ", text);

    public static void Error(string text) => Write("error: ", text);

    public static void Warnings(Findings findings)
    {
        foreach (var finding in findings.All.Where(finding => !finding.IsError))
        {
            Warn(finding.Message);
        }
    }

    /// <summary>Text from a file name or label, without the control characters that could steer a terminal.</summary>
    public static string Inert(string text) =>
        string.Concat(text.Select(letter => char.IsControl(letter) ? letter == '\t' ? ' ' : '\uFFFD' : letter));

    private static void Write(string prefix, string text) =>
        Console.Error.Write(
            string.Concat(text.ReplaceLineEndings("\n").Split('\n').Select(line => prefix + Inert(line) + Environment.NewLine)));
}
