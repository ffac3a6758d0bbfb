using System.Text.Json;
using Certify.Core.Files;

namespace Certify.Core.Results;

/// <summary>The passes behind each point's rows so far, which the rows themselves do not hold: the content of <c>passes.json</c>.</summary>
internal sealed record PassLedger(IReadOnlyList<long> Points, long Discarded)
{
    public int Format { get; init; } = 1;

    /// <summary>The rows that had been written when the run was interrupted. Null for one that ended, was killed or is going.</summary>
    public long? InterruptedAtRow { get; init; }
}

/// <summary>The names in an output folder, and reading and writing its JSON files.</summary>
internal static class FolderFiles
{
    public const string Plan = "sweep.json";
    public const string Rows = "results.jsonl";
    public const string Summary = "summary.json";
    public const string Passes = "passes.json";
    public const string State = "state";

    private const long MaxJsonBytes = 1 << 30;

    /// <summary>Null where the file is absent.</summary>
    /// <exception cref="InputException">It is damaged, or of a format later than <paramref name="format"/>.</exception>
    public static T? Read<T>(string path, int format)
        where T : class
    {
        if (!File.Exists(path))
        {
            return null;
        }

        try
        {
            using var document = JsonDocument.Parse(TextFile.Read(path, MaxJsonBytes));
            var written = document.RootElement.GetProperty("format").GetInt32();
            return written <= format ? document.Deserialize<T>(Strict)
                : throw new InputException(
                    $"{path} has format {written}, and this version of certify reads up to {format}. Upgrade certify.");
        }
        catch (Exception error) when (error is JsonException or KeyNotFoundException or InvalidOperationException or FormatException)
        {
            throw new InputException($"{path} is damaged, or certify did not write it: {error.Message}", error);
        }
    }

    public static void Write<T>(string path, T value) => AtomicFile.Write(path, stream =>
    {
        JsonSerializer.Serialize(stream, value, Json.Indented);
        stream.WriteByte((byte)'\n');
    });

    private static JsonSerializerOptions Strict { get; } = new(Json.Compact) { RespectRequiredConstructorParameters = true };
}
