using Certify.Core.Options;

namespace Certify.Core.Contract;

/// <summary>A workspace outside any silo, for commands that look at a model or data set on the user's own machine.</summary>
internal sealed class LocalWorkspace : IWorkspace
{
    public Device Device { get; init; }

    public int Threads { get; init; } = 1;

    public IInputFiles Files { get; init; } = new LocalFiles();

    public CancellationToken Cancellation { get; init; }

    public long Passes { get; private set; }

    public void CountPasses(long passes) => Passes += passes;
}

/// <summary>The user's own files: any path may be read, and <c>root:NAME/path</c> needs a folder for NAME.</summary>
internal sealed class LocalFiles(IReadOnlyDictionary<string, string>? roots = null) : IInputFiles
{
    public string Resolve(InputPath path)
    {
        if (!path.Location.StartsWith(InputPath.RootScheme, StringComparison.Ordinal))
        {
            return path.Location;
        }

        var parts = path.Location[InputPath.RootScheme.Length..].Split('/', 2);
        return roots is not null && roots.TryGetValue(parts[0], out var folder)
            ? Path.GetFullPath(Path.Join(folder, parts.ElementAtOrDefault(1)))
            : throw new InputException($"{path} names a data root that this machine lacks. Add --data-root {parts[0]}=DIR.");
    }

    public string Allow(string localPath) => localPath;
}
