using System.Text.Json;
using Certify.Core;

namespace Certify.Engine.Networks;

/// <summary>Reads the versioned JSON inside model files and checkpoints.</summary>
internal static class StoredJson
{
    private static readonly JsonSerializerOptions Strict = new(Json.Compact) { RespectNullableAnnotations = true };

    /// <exception cref="InputException">The text is damaged, or its <c>format</c> is later than <paramref name="latest"/>.</exception>
    public static T Read<T>(string text, int latest, string path)
    {
        try
        {
            var stored = JsonElement.Parse(text);
            var format = stored.GetProperty("format").GetInt32();
            return format <= latest
                ? stored.Deserialize<T>(Strict)!
                : throw new InputException(
                    $"{path} has format {format}, and this version of certify reads up to {latest}. Update certify.");
        }
        catch (Exception error) when (error is JsonException or KeyNotFoundException or InvalidOperationException or FormatException)
        {
            throw new InputException($"{path} has a damaged description. Copy the file again. ({error.Message})", error);
        }
    }
}
