using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;

namespace Certify.Silo.Inputs;

/// <summary>
/// What a sweep may read on a silo: its data roots and its cache of uploads, judged after <c>..</c> and links are followed.
/// </summary>
internal sealed class ConfinedFiles(IReadOnlyDictionary<string, string> roots, UploadCache uploads) : IInputFiles
{
    private const int MaxLinks = 40;

    private readonly string[] _allowed = [.. roots.Values.Append(uploads.Root).Select(RealPath)];

    public static bool IsWithin(string path, string folder) =>
        path == folder || path.StartsWith(
            Path.EndsInDirectorySeparator(folder) ? folder : folder + Path.DirectorySeparatorChar, StringComparison.Ordinal);

    public string Resolve(InputPath path)
    {
        var scheme = path.Location[..(path.Location.IndexOf(':') + 1)];
        var parts = path.Location[scheme.Length..].Split('/', 2);
        var folder = scheme switch
        {
            UploadManifest.Scheme => uploads.Open(parts[0]),
            InputPath.RootScheme => roots.GetValueOrDefault(parts[0]) ?? throw new InputException(
                $"{path} names a data root that the silo on {Environment.MachineName} lacks. It has: "
                + $"{string.Join(", ", roots.Keys.DefaultIfEmpty("none"))}. Start every silo with --data-root {parts[0]}=DIR."),
            _ => throw Outside(path.Location),
        };
        return Confine(Path.Join(folder, parts.ElementAtOrDefault(1)), path.Location);
    }

    public string Allow(string localPath) => Confine(localPath, localPath);

    /// <summary>The path with every link followed, as the system would follow it. Its end need not exist.</summary>
    private static string RealPath(string path)
    {
        var full = Path.GetFullPath(path);
        var real = Path.GetPathRoot(full)!;
        var rest = new Stack<string>(Names(full[real.Length..]));
        for (var links = 0; rest.TryPop(out var name);)
        {
            var next = name == ".." ? Path.GetDirectoryName(real) ?? real : Path.Join(real, name);
            if (new FileInfo(next).LinkTarget is not { } target)
            {
                real = next;
                continue;
            }

            var root = ++links <= MaxLinks ? Path.GetPathRoot(target)! : throw new InputException($"{path} is a loop of links.");
            real = root.Length > 0 ? root : real;
            Names(target[root.Length..]).ForEach(rest.Push);
        }

        return real;
    }

    /// <summary>A path's names, the last first.</summary>
    private static List<string> Names(string path) =>
        [.. path.Split(['/', Path.DirectorySeparatorChar], StringSplitOptions.RemoveEmptyEntries).Where(name => name != ".").Reverse()];

    private static InputException Outside(string shown) =>
        new($"{shown} leads outside the silo's data roots. "
            + "A sweep can read only what was uploaded with it and what lies under a --data-root.");

    /// <summary>The result has no <c>..</c> left, so native code that opens it reaches the very file that was judged.</summary>
    private string Confine(string path, string shown)
    {
        var real = path.Contains('\0') ? throw Outside(shown) : RealPath(path);
        return Array.Exists(_allowed, folder => IsWithin(real, folder)) ? Path.GetFullPath(path) : throw Outside(shown);
    }
}
