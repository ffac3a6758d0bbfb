using System.Collections.Concurrent;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Sweeps;
using Certify.Engine.Data;
using Certify.Engine.Models;
using Certify.Engine.Models.Folders;
using Certify.Grains.Storage;

namespace Certify.Silo.Inputs;

/// <summary>The files on the submitter's machine that a sweep needs, and their upload.</summary>
internal sealed class LocalInputs : IInputFiles
{
    public const int MaxFiles = 100_000;
    public const long MaxBytes = 16L << 30;

    private readonly SweepDefinition _definition;
    private readonly MethodCatalog _catalog;
    private readonly SortedSet<string> _paths = new(StringComparer.Ordinal);
    private readonly SweepPlan? _plan;

    /// <summary>
    /// Where every input is local, a trial inspection shows which files matter, and finds bad input before anything is sent.
    /// </summary>
    /// <exception cref="InputException">An input cannot be used, or is too large to upload.</exception>
    public LocalInputs(SweepDefinition definition, MethodCatalog catalog, CancellationToken cancellation)
    {
        _definition = definition;
        _catalog = catalog;
        var named = definition.Points.SelectMany(point => PathsOf(point, catalog)).Distinct().ToList();
        if (named.Exists(IsMounted))
        {
            named.FindAll(path => !IsMounted(path)).ForEach(AddWhole);
        }
        else
        {
            var workspace = new LocalWorkspace
            {
                Files = this,
                Cancellation = cancellation,
            };
            _plan = SweepPlanner.Plan(definition, catalog, workspace, new Findings());
            _paths.UnionWith(InputsOf(_plan).SelectMany(input => input.Files).Select(Path.GetFullPath));
        }

        var files = _paths.Where(File.Exists).ToList();
        if (files.Count > MaxFiles || files.Sum(file => FileStamp.Follow(file).Length) > MaxBytes)
        {
            throw TooLarge();
        }
    }

    public static bool IsMounted(InputPath path) => path.Location.StartsWith(InputPath.RootScheme, StringComparison.Ordinal);

    public static List<InputPath> PathsOf(PointPlan point, MethodCatalog catalog)
    {
        var paths = new List<InputPath>();
        PointSettings.WithPaths(point, catalog, (_, path) =>
        {
            paths.Add(path);
            return path.Location;
        });
        return paths;
    }

    /// <summary>Stores what storage lacks, and returns the sweep with paths that any silo can follow.</summary>
    public async Task<SweepDefinition> UploadAsync(IStore store, CancellationToken cancellation)
    {
        var files = new ConcurrentDictionary<string, string[]>();
        var parallel = new ParallelOptions
        {
            MaxDegreeOfParallelism = 8,
            CancellationToken = cancellation,
        };
        await Parallel.ForEachAsync(_paths.Where(File.Exists), parallel, async (path, stop) =>
        {
            var hashes = new List<string>();
            foreach (var piece in UploadManifest.Pieces(path))
            {
                hashes.Add(await StoreAsync(store, piece, stop));
            }

            files[Relative(path)] = [.. hashes];
        });

        var manifest = new UploadManifest(
            UploadManifest.CurrentFormat,
            [.. _paths.Where(Directory.Exists).Select(Relative)],
            new SortedDictionary<string, string[]>(files, StringComparer.Ordinal));
        var prefix = UploadManifest.Scheme + await StoreAsync(store, Json.Pack(manifest), cancellation);
        var points = _definition.Points.Select(point =>
            PointSettings.WithPaths(point, _catalog, (_, path) => IsMounted(path) ? path.Location : $"{prefix}/{Relative(path.Location)}"));
        return _definition with { Points = [.. points] };
    }

    /// <summary>The points as a silo completed them, with the submitter's own paths in place of the uploads.</summary>
    public IReadOnlyList<PointPlan> AsSubmitted(SweepPlan onSilo)
    {
        var local = _paths.DistinctBy(Relative).ToDictionary(Relative);
        string Own(InputPath path) => IsMounted(path) ? path.Location : local[path.Location.Split('/', 2)[1]];

        return [.. onSilo.Points.Select(point => PointSettings.WithPaths(point, _catalog, (_, path) => Own(path)))];
    }

    /// <exception cref="InputException">The silo did not find the content that was found here.</exception>
    public void CheckArrived(SweepPlan onSilo)
    {
        var arrived = InputsOf(onSilo).Select(input => input.Sha256).ToHashSet();
        if (_plan is not null && InputsOf(_plan).FirstOrDefault(input => !arrived.Contains(input.Sha256)) is { } changed)
        {
            throw new InputException($"The {changed.Key} reads differently on the silo. If it changed during the upload, submit again; "
                + "if not, check that the silos run this version of certify.");
        }
    }

    string IInputFiles.Resolve(InputPath path) => ((IInputFiles)this).Allow(path.Location);

    string IInputFiles.Allow(string localPath)
    {
        lock (_paths)
        {
            _paths.Add(Path.GetFullPath(localPath));
        }

        return localPath;
    }

    private static IEnumerable<InputHash> InputsOf(SweepPlan plan) => plan.Samplings.SelectMany(sampling => sampling.Inspection.Inputs);

    private static string Relative(string path) => path[Path.GetPathRoot(path)!.Length..].Replace(Path.DirectorySeparatorChar, '/');

    private static InputException TooLarge() => new(
        $"The sweep's local files are more than submit uploads ({MaxFiles:N0} files, {MaxBytes >> 30} GiB). "
        + "Mount the data on the silos with --data-root NAME=DIR, and name it as root:NAME/path.");

    private static async Task<string> StoreAsync(IStore store, byte[] content, CancellationToken cancellation)
    {
        var hash = UploadManifest.Hash(content);
        if ((await store.ListAsync(StoreKeys.Upload(hash), cancellation)).Count == 0)
        {
            await store.WriteAsync(StoreKeys.Upload(hash), content, cancellation);
        }

        return hash;
    }

    /// <summary>Takes all of a folder, or a file with those that it needs.</summary>
    private void AddWhole(InputPath input)
    {
        var path = Path.Exists(input.Location) ? input.Location : throw new InputException($"{input} does not exist.");
        var found = Directory.Exists(path)
            ? Directory.EnumerateFileSystemEntries(path, "*", SearchOption.AllDirectories)
                .Where(entry => !Path.GetRelativePath(path, entry).Split(Path.DirectorySeparatorChar).Any(DataLocation.IsClutter))
            : CompanionsOf(input);
        _paths.UnionWith(found.Prepend(path).Take(2 * MaxFiles));
        if (_paths.Count >= 2 * MaxFiles)
        {
            throw TooLarge();
        }
    }

    /// <summary>A model's external weights, and the JSON files that describe it. If it is a bad model, the silo will say so.</summary>
    private IEnumerable<string> CompanionsOf(InputPath input)
    {
        try
        {
            var file = ModelFile.Find(new ModelOptions { Path = input }, this);
            return [.. file.Companions, .. ModelFolder.Around(file.Path, this).DescribingFiles];
        }
        catch (InputException)
        {
            return [];
        }
    }
}
