using System.Text.Json;

namespace Certify.Tests.Support;

/// <summary>The independently computed expected values in <c>tests/Vectors</c>.</summary>
internal static class Vectors
{
    public static JsonElement Load(string name) => JsonElement.Parse(File.ReadAllBytes(Paths.InRepository($"tests/Vectors/{name}.json")));

    /// <summary>The file's cases, or those of one kind; never none.</summary>
    public static IReadOnlyList<JsonElement> Cases(string name, string kind = null)
    {
        var cases = Load(name).GetProperty("cases").EnumerateArray().Where(c => kind is null || c.Get<string>("kind") == kind).ToList();
        Assert.NotEmpty(cases);
        return cases;
    }

    /// <summary>The value at a dotted path.</summary>
    public static T Get<T>(this JsonElement element, string path) =>
        path.Split('.').Aggregate(element, (parent, name) => parent.GetProperty(name)).Deserialize<T>();

    public static void Close(double? expected, double? actual, double absolute, double relative = 0) =>
        Assert.True(
            expected == actual || (expected is { } e && actual is { } a && Math.Abs(a - e) <= absolute + (relative * Math.Abs(e))),
            $"Expected {expected?.ToString("R") ?? "null"}, got {actual?.ToString("R") ?? "null"}.");
}
