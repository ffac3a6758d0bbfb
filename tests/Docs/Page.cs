using System.Text.RegularExpressions;

namespace Certify.Tests.Docs;

/// <summary>A Markdown file of the repository.</summary>
internal sealed partial record Page(string Name)
{
    public static IReadOnlyList<Page> All { get; } =
    [
        new("README.md"),
        .. new[] { "docs", "examples", "k8s" }
            .SelectMany(folder => Directory.EnumerateFiles(Paths.InRepository(folder), "*.md", SearchOption.AllDirectories))
            .Select(path => new Page(Path.GetRelativePath(Paths.Repository, path))).OrderBy(page => page.Name),
    ];

    public string FullPath => Paths.InRepository(Name);

    /// <summary>The targets of its links and images.</summary>
    public IEnumerable<string> Links => Link().Matches(Code().Replace(Prose, "")).Select(link => link.Groups[1].Value);

    /// <summary>Its headings, as GitHub turns them into anchors.</summary>
    public IEnumerable<string> Anchors =>
        Heading().Matches(Prose).Select(heading => Punctuation().Replace(heading.Groups[1].Value.ToLowerInvariant(), "").Replace(' ', '-'));

    /// <summary>The paths in code spans that start at one of the repository's folders, and hold no placeholder.</summary>
    public IEnumerable<string> Mentions =>
        Mention().Matches(Prose).Select(path => path.Groups[1].Value).Where(path => !Placeholder().IsMatch(path));

    private string Prose => Fence().Replace(File.ReadAllText(FullPath), "");

    /// <summary>The text of its fenced blocks of one language.</summary>
    public IEnumerable<string> Blocks(string language) => Fence().Matches(File.ReadAllText(FullPath))
        .Where(block => block.Groups[1].Value == language).Select(block => block.Groups[2].Value);

    /// <summary>The commands in its fenced blocks of one language, with continued lines joined.</summary>
    public IEnumerable<string> Commands(string language) =>
        Blocks(language).SelectMany(block => block.Replace("\\\n", " ").Split('\n', StringSplitOptions.TrimEntries))
            .Select(line => line.Replace("dotnet run --project client -c Release --", "certify"))
            .Where(line => line.Length > 0 && !line.StartsWith('#'));

    [GeneratedRegex(@"^ *```(\w*)\n(.*?)^ *```$", RegexOptions.Multiline | RegexOptions.Singleline)]
    private static partial Regex Fence();

    [GeneratedRegex("`[^`]*`")]
    private static partial Regex Code();

    [GeneratedRegex(@"\]\(([^)\s]+)\)")]
    private static partial Regex Link();

    [GeneratedRegex("^#+ (.*)$", RegexOptions.Multiline)]
    private static partial Regex Heading();

    [GeneratedRegex(@"[^\w\- ]")]
    private static partial Regex Punctuation();

    [GeneratedRegex(@"`((?:\.ci|benchmarks|build|client|core|docs|engine|examples|grains|k8s|methods|silo|tests)/[\w./-]*)`")]
    private static partial Regex Mention();

    [GeneratedRegex(@"METHOD|\b[Nn]ame\b")]
    private static partial Regex Placeholder();
}
