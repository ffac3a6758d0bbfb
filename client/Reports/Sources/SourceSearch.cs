using Certify.Core;
using Certify.Core.Files;
using Certify.Core.Results;
using Certify.Methods;

namespace Certify.Client.Reports.Sources;

/// <summary>Searches a folder for output folders and logs, and says what it had to leave out.</summary>
internal sealed class SourceSearch(string root, Action<string> warn)
{
    private const int MaxDepth = 32;
    private const int MaxEntries = 100_000;

    private readonly List<string> _found = [];
    private readonly List<string> _otherTables = [];
    private readonly HashSet<string> _visited = [];
    private int _entries;

    /// <exception cref="InputException">The folder holds neither, or too many files.</exception>
    public List<string> Run()
    {
        Search(root, Target(root) ?? Path.TrimEndingDirectorySeparator(Path.GetFullPath(root)), depth: 0);
        if (_otherTables.Count > 0)
        {
            warn("These files have no header with radius and correct above a row of results, and are left out: "
                + $"{Excerpt.Of(_otherTables.Select(path => Path.GetRelativePath(root, path)))}. Name one by itself if it is a log.");
        }

        return _found.Count > 0 ? _found : throw new InputException(
            $"{root} holds neither an output folder (with {FolderFiles.Plan}) nor a log with the columns radius and correct.");
    }

    private static string? Target(string link) => Directory.ResolveLinkTarget(Path.GetFullPath(link), returnFinalTarget: true) is { } target
        ? Path.TrimEndingDirectorySeparator(target.FullName)
        : null;

    // An attack inside a run is reported with that run, and so is a folder there that cannot be read.
    private static bool IsRunOfItsOwn(string folder)
    {
        try
        {
            return ResultFolder.ReadPlan(folder) is { } plan && !FolderRuns.IsFollowUp(plan, BuiltInMethods.Catalog);
        }
        catch (InputException)
        {
            return false;
        }
    }

    /// <param name="real">The folder with links followed, so that none is searched twice.</param>
    private void Search(string folder, string real, int depth)
    {
        if (!_visited.Add(real))
        {
            return;
        }

        if (depth > MaxDepth)
        {
            warn($"The search stopped at its limit of {MaxDepth} levels, at {folder}. Name that folder to search it too.");
            return;
        }

        var isRun = ResultFolder.Exists(folder);
        if (isRun)
        {
            _found.Add(folder);
        }

        // A run that the user names is wanted alone.
        foreach (var entry in isRun && depth == 0 ? [] : Entries(folder).Where(entry => !isRun || IsRunOfItsOwn(entry)))
        {
            if (++_entries > MaxEntries)
            {
                throw new InputException($"{root} holds over {MaxEntries:N0} files. Name the output folders and logs themselves.");
            }

            if (Directory.Exists(entry))
            {
                Search(entry, Target(entry) ?? Path.Join(real, Path.GetFileName(entry)), depth + 1);
            }
            else
            {
                Examine(entry);
            }
        }
    }

    private List<string> Entries(string folder)
    {
        try
        {
            // These options leave out hidden entries.
            var options = new EnumerationOptions { IgnoreInaccessible = false };
            return [.. Directory.EnumerateFileSystemEntries(folder, "*", options).Order(StringComparer.Ordinal)];
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            warn($"{folder} cannot be listed, and is left out: {error.Message}");
            return [];
        }
    }

    private void Examine(string file)
    {
        try
        {
            var start = ForeignLog.Start(file);
            if (ForeignLog.IsLog(start))
            {
                _found.Add(file);
            }
            else if (ForeignLog.ResemblesLog(start))
            {
                _otherTables.Add(file);
            }
        }
        catch (InputException error)
        {
            warn($"{error.Message} It is left out.");
        }
    }
}
