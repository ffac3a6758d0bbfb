using Certify.Core.Options;

namespace Certify.Engine.Data;

/// <summary>The keys under <c>data</c> that only some formats can honour. Each reader names its own, and the rest are refused.</summary>
internal static class FormatKeys
{
    public static readonly string[] OfPixels = ["resize", "interpolation", "crop", "channels", "classes"];
    public static readonly string[] OfImageFiles = [.. OfPixels, "upright"];
    public static readonly string[] OfLabels = ["labels", "label_column"];
    public static readonly string[] OfMasks = ["ignore", "first_class", "values", "classes"];
    public static readonly string[] OfClouds = [.. OfMasks, "points", "normals", "normalise"];

    private static readonly string[] OfEveryFormat = ["path", "format", "split", "skip", "max"];

    /// <summary>Records an error for each key that is set and would have no effect.</summary>
    /// <param name="what">Words that follow "which is", such as "a numeric table".</param>
    public static void Honours(this DataLocation location, string what, params IReadOnlyCollection<string> keys)
    {
        var ignored = OptionSchema.Of(location.Options.GetType())
            .Where(option => option.Property.GetValue(location.Options) is not (null or false))
            .Select(option => option.Name)
            .Except([.. OfEveryFormat, .. keys]);
        foreach (var key in ignored)
        {
            location.Refuse(key, what);
        }
    }

    /// <inheritdoc cref="Honours" path="/param"/>
    public static void Refuse(this DataLocation location, string key, string what) =>
        location.Findings.Error(
            $"data.{key}", $"data.{key} does not apply to {location.Options.Path}, which is {what}. Leave it out of a new sweep.");
}
