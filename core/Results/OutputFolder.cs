using System.Text;
using Certify.Core.Contract;
using Certify.Core.Files;
using Certify.Core.Summaries;
using Certify.Core.Sweeps;

namespace Certify.Core.Results;

/// <summary>
/// Writes an output folder, and holds its lock until disposed. Its files are all derived from the sweep's durable state,
/// so whatever a kill or a full disk does to them is mended by the next run.
/// </summary>
internal sealed class OutputFolder : IDisposable
{
    private readonly FileStream _lock;
    private readonly bool _created;
    private long[] _passes = [];
    private long _items;
    private long _rows;
    private long _discarded;
    private bool _caughtUp;

    private OutputFolder(string root, FileStream @lock, bool created) => (Root, _lock, _created) = (root, @lock, created);

    public string Root { get; }

    /// <summary>Where an embedded silo keeps its state.</summary>
    public string StateFolder => Path.Join(Root, FolderFiles.State);

    /// <summary>The sweep that the folder holds, if any.</summary>
    public SweepPlan? Plan { get; private set; }

    private string RowsPath => Path.Join(Root, FolderFiles.Rows);

    /// <summary>Creates or opens a folder for writing.</summary>
    /// <exception cref="InputException">Another process is using it, it cannot be written, or it holds another tool's results.</exception>
    public static OutputFolder Claim(string path)
    {
        var (root, created) = (Path.GetFullPath(path), !Path.Exists(path));
        var foreign = new[] { FolderFiles.Rows, FolderFiles.Summary, "results.tsv", "report.html", "points" }
            .FirstOrDefault(name => Path.Exists(Path.Join(root, name)));
        if (File.Exists(root) || (foreign is not null && !ResultFolder.Exists(root)))
        {
            throw new InputException(foreign is null
                ? $"{path} is a file. Give --out a folder."
                : $"{path} holds {foreign} but no {FolderFiles.Plan}, so certify will not write there. Choose another --out.");
        }

        var folder = new OutputFolder(root, FolderLock.Take(root), created);
        try
        {
            folder.Plan = ResultFolder.ReadPlan(root);
            return folder;
        }
        catch
        {
            folder.Dispose();
            throw;
        }
    }

    /// <summary>The plan to run here: the stored one if it is the same sweep, with its files where they lie now.</summary>
    /// <exception cref="InputException">The folder holds a different sweep.</exception>
    public SweepPlan Reconcile(SweepPlan asked, MethodCatalog catalog)
    {
        var differences = Plan is null ? [] : PlanComparison.Differences(Plan, asked, catalog);
        if (differences.Count == 0)
        {
            return Plan is null ? asked : PlanComparison.Resume(Plan, asked);
        }

        var advice = differences.All(difference => difference.StartsWith("method.n was", StringComparison.Ordinal))
            ? "Add --extend to raise n, or choose another --out."
            : "Choose another --out.";
        throw new InputException($"{Root} holds a different sweep: {string.Join("; ", differences.Take(5))}. {advice}");
    }

    /// <summary>
    /// Whether every row is there and follows from its evidence. Such a folder needs no state, as one from a cluster has none.
    /// </summary>
    public bool IsFinished(MethodCatalog catalog)
    {
        try
        {
            return File.Exists(Path.Join(Root, FolderFiles.Summary))
                && ResultFolder.Open(Root, catalog) is { Complete: true } results && !Verification.Differences(results).Any();
        }
        catch (InputException)
        {
            // A damaged file is written again from the state.
            return false;
        }
    }

    /// <summary>Stores the plan that <see cref="FollowAsync"/> will write the results of.</summary>
    public void Begin(SweepPlan plan)
    {
        FolderFiles.Write(Path.Join(Root, FolderFiles.Plan), plan);
        if (Plan is not null && Plan.Id != plan.Id)
        {
            // An extension: what was derived from the earlier run would be taken for this one's.
            var logs = Enumerable.Range(0, Plan.Points.Count).Select(point => RadiusLog.FileName(Plan, point));
            foreach (var name in logs.Concat([FolderFiles.Rows, FolderFiles.Summary, FolderFiles.Passes, "report.html"]))
            {
                File.Delete(Path.Join(Root, name));
            }
        }

        Plan = plan;
        _passes = new long[plan.Points.Count];
        _items = 0;
        _rows = 0;
        _caughtUp = false;
    }

    /// <summary>Writes results as they come, until the sweep is no longer running.</summary>
    public async Task<SweepProgress> FollowAsync(
        ISweepSource source, TimeSpan interval, Action<SweepProgress> observe, CancellationToken cancellation)
    {
        try
        {
            for (var clock = System.Diagnostics.Stopwatch.StartNew(); ;)
            {
                var progress = await CatchUpAsync(source, cancellation);
                observe(progress.Against(Plan!));
                if (progress.Phase != SweepPhase.Running)
                {
                    return progress;
                }

                // A short run ends without waiting out a long interval, and a long one is asked seldom.
                var pause = Math.Clamp(clock.Elapsed.Ticks / 50, interval.Ticks / 10, interval.Ticks);
                await Task.Delay(TimeSpan.FromTicks(pause), cancellation);
            }
        }
        catch (OperationCanceledException) when (_caughtUp)
        {
            // This tells verify that the rows which follow were never there, and have not been lost.
            FolderFiles.Write(Path.Join(Root, FolderFiles.Passes), new PassLedger(_passes, _discarded) { InterruptedAtRow = _rows });
            throw;
        }
    }

    /// <summary>Writes the results that the source has and this folder lacks. After it throws, only disposal is safe.</summary>
    public async Task<SweepProgress> CatchUpAsync(ISweepSource source, CancellationToken cancellation)
    {
        var (progress, before) = (await source.ProgressAsync(cancellation), _items);

        // The first time, the old file stays until the new one has caught up with it.
        var target = _caughtUp ? RowsPath : RowsPath + ".partial";
        await using (var rows = new FileStream(
            target, _caughtUp ? FileMode.Append : FileMode.Create, FileAccess.Write, FileShare.Read | FileShare.Delete))
        {
            await foreach (var item in source.ReadAsync(_items, cancellation))
            {
                foreach (var some in item.Artifacts.Chunk(8))
                {
                    await Task.WhenAll(some.Select(async artifact =>
                        AtomicFile.Write(ArtifactPath.In(Root, artifact), await source.ReadArtifactAsync(artifact, cancellation))));
                }

                foreach (var point in item.Points)
                {
                    _passes[point.Point] += point.Passes;
                    rows.Write(Encoding.UTF8.GetBytes(string.Concat(point.Rows.Select(row => row + '\n'))));
                    _rows += point.Rows.Count;
                }

                _items++;
            }
        }

        if (!_caughtUp)
        {
            File.Move(target, RowsPath, overwrite: true);
        }

        _discarded = Math.Max(0, progress.PassesRun - progress.PassesUsed);
        if (!_caughtUp || _items > before || progress.Phase != SweepPhase.Running)
        {
            FolderFiles.Write(Path.Join(Root, FolderFiles.Passes), new PassLedger(_passes, _discarded));
        }

        _caughtUp = true;
        return progress;
    }

    /// <summary>Orders the rows, and writes the summary and the logs of the rows so far.</summary>
    public (ResultFolder Results, SweepSummary Summary) Finish(MethodCatalog catalog)
    {
        var names = Plan!.Points.Select(point => point.Name).ToList();
        if (Plan.Samplings.Any(sampling => sampling.Points.Count > 1))
        {
            new RowFile(RowsPath, names).Sort(names);
        }

        var results = ResultFolder.Open(Root, catalog);
        var summary = results.Summarize();
        foreach (var (path, content) in results.Artifacts.Written)
        {
            AtomicFile.Write(ArtifactPath.In(Root, path), content);
        }

        foreach (var point in Enumerable.Range(0, names.Count).Where(point => results.Summarize(point).HasRadius))
        {
            AtomicFile.Write(Path.Join(Root, RadiusLog.FileName(Plan, point)), stream =>
            {
                foreach (var line in RadiusLog.Lines(results.Rows(point)))
                {
                    stream.Write(Encoding.UTF8.GetBytes(line + '\n'));
                }
            });
        }

        FolderFiles.Write(Path.Join(Root, FolderFiles.Summary), summary);
        return (results, summary);
    }

    /// <summary>Releases the lock. A folder that was made for a sweep that never began is removed again.</summary>
    public void Dispose()
    {
        _lock.Dispose();
        if (_created && !ResultFolder.Exists(Root) && Directory.Exists(StateFolder))
        {
            Directory.Delete(StateFolder, recursive: true);
            if (!Directory.EnumerateFileSystemEntries(Root).Any())
            {
                Directory.Delete(Root);
            }
        }
    }
}
