using System.Text.Json;
using Certify.Core;
using Certify.Core.Results;

namespace Certify.Client.Terminal;

/// <summary>Standard error for a program to read: a line of JSON a message. The names in it are part of the interface.</summary>
internal static class JsonMessages
{
    public static bool Wanted { get; } =
        string.Equals(Environment.GetEnvironmentVariable("CERTIFY_MESSAGES"), "json", StringComparison.OrdinalIgnoreCase);

    /// <param name="kind">note, warning or error.</param>
    public static void Write(string kind, string text) => WriteLine(new { kind, text });

    public static void Write(SweepProgress progress, string text) => WriteLine(new
    {
        Kind = "progress",
        Text = text,
        Items = progress.Rows,
        Done = progress.RowsDone,
        Failed = progress.RowsFailed,
        progress.PassesRun,
    });

    private static void WriteLine(object message) => Console.Error.WriteLine(JsonSerializer.Serialize(message, Json.Compact));
}
