using Certify.Core.Options;

namespace Certify.Client.Terminal;

/// <summary>Lines for the user on standard error, which leaves standard output to results.</summary>
internal static class Messages
{
    public static void Note(string text) => Write("note", "", text);

    public static void Notes(IEnumerable<string>? notes)
    {
        foreach (var note in notes ?? [])
        {
            Note(note);
        }
    }

    public static void Warn(string text) => Write("warning", "warning: ", text);

    public static void Error(string text) => Write("error", "error: ", text);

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

    private static void Write(string kind, string prefix, string text)
    {
        var lines = text.ReplaceLineEndings("\n").Split('\n').Select(Inert);
        if (JsonMessages.Wanted)
        {
            JsonMessages.Write(kind, string.Join('\n', lines));
        }
        else
        {
            Console.Error.Write(string.Concat(lines.Select(line => prefix + line + Environment.NewLine)));
        }
    }
}
