using System.Text.Json.Nodes;

namespace Certify.Core.Options;

/// <summary>One of the things that a key can name, such as a recipe.</summary>
/// <param name="Options">Its options record, which no other choice of the list may share.</param>
internal sealed record Choice(string Name, Type Options, params string[] Aliases)
{
    /// <summary>The option that a number after the name sets: <c>depth</c> makes <c>resnet20</c> a name.</summary>
    public string? Numbered { get; init; }
}

/// <summary>Options records that users pick by name, as <c>recipe: gaussian</c> or <c>recipe: {name: gaussian, sigma: 0.5}</c>.</summary>
internal sealed class Choices<T>(IReadOnlyList<Choice> all)
    where T : class
{
    public IReadOnlyList<Choice> All { get; } = all;

    public string NameOf(T value) => All.First(choice => choice.Options == value.GetType()).Name;

    /// <summary>The chosen record, or null after reporting why not.</summary>
    public T? Bind(Setting setting, string key, Findings findings) =>
        Pick(setting, key, findings) is var (choice, options)
            ? (T?)OptionBinder.Bind(choice.Options, options, key, findings, "name")
            : null;

    /// <summary>The choice and the options beside its name, or null after reporting why not.</summary>
    public (Choice Choice, Mapping Options)? Pick(Setting setting, string key, Findings findings)
    {
        var mapping = setting as Mapping ?? new Mapping([new Entry("name", setting, setting.Origin)], setting.Origin);
        var written = Letters(((mapping["name"] ?? mapping[Keys.Shorthand]) as Scalar)?.Text ?? "");
        var options = mapping.Without("name", Keys.Shorthand);
        var stem = written.TrimEnd([.. "0123456789"]);
        if (Find(written) is { } choice)
        {
            return (choice, options);
        }

        if (Find(stem) is { Numbered: { } numbered } family)
        {
            var number = new Entry(numbered, new Scalar(written[stem.Length..], setting.Origin), setting.Origin);
            return (family, options with { Entries = [number, .. options.Entries] });
        }

        // No name fits, so this only words the error.
        OptionBinder.Named(setting, key, All.Select(known => known.Name), findings);
        return null;
    }

    /// <summary>The name and every option, in a form that <see cref="Bind"/> reads back.</summary>
    public JsonObject ToJson(T value, Func<string, InputPath, string>? path = null, string key = "")
    {
        var json = OptionWriter.ToJson(value, path, key)!.AsObject();
        json.Insert(0, "name", NameOf(value));
        return json;
    }

    private static string Letters(string name) => string.Concat(name.ToLowerInvariant().Where(letter => letter is not ('-' or '_' or ' ')));

    private Choice? Find(string letters) =>
        All.FirstOrDefault(choice => choice.Aliases.Append(choice.Name).Any(name => Letters(name) == letters));
}
