namespace Certify.Core.Options;

/// <summary>Where a setting was written: <c>sweep.yaml:4</c> or <c>--set</c>, and the folder that its paths start from.</summary>
internal sealed record Origin(string Place, string Folder);

/// <summary>A value as the user wrote it, before it has a type.</summary>
internal abstract record Setting(Origin Origin)
{
    /// <summary>The value in YAML's one-line form, cut short for a message.</summary>
    public string Describe()
    {
        var text = this switch
        {
            Scalar scalar => scalar.Text ?? "null",
            Sequence sequence => $"[{string.Join(", ", sequence.Items.Take(20).Select(item => item.Describe()))}]",
            _ => $"{{{string.Join(", ", ((Mapping)this).Entries.Take(20).Select(entry => $"{entry.Key}: {entry.Value.Describe()}"))}}}",
        };
        return text.Length > 80 ? text[..80] + "…" : text;
    }
}

/// <param name="Text">Null for YAML's null, which stands for the default.</param>
internal sealed record Scalar(string? Text, Origin Origin) : Setting(Origin);

internal sealed record Sequence(IReadOnlyList<Setting> Items, Origin Origin) : Setting(Origin);

internal sealed record Entry(string Key, Setting Value, Origin Origin);

/// <summary>Keys in their written order. Letter case does not matter, nor <c>-</c> against <c>_</c>.</summary>
internal sealed record Mapping(IReadOnlyList<Entry> Entries, Origin Origin) : Setting(Origin)
{
    public static bool SameName(string left, string right) =>
        string.Equals(left.Replace('-', '_'), right.Replace('-', '_'), StringComparison.OrdinalIgnoreCase);

    public Setting? this[string key] => Entries.FirstOrDefault(entry => SameName(entry.Key, key))?.Value;

    public Mapping Without(params string[] keys) =>
        this with { Entries = [.. Entries.Where(entry => !keys.Any(key => SameName(entry.Key, key)))] };
}
