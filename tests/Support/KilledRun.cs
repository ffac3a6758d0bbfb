using Certify.Core.Results;
using Certify.Grains.Sweeps;
using Certify.Silo.Storage.Sqlite;
using Microsoft.Data.Sqlite;
using Microsoft.Extensions.DependencyInjection;
using Orleans.Serialization;

namespace Certify.Tests.Support;

/// <summary>Kills <c>certify run</c> in the middle of its sweep, however fast the sweep is.</summary>
internal static class KilledRun
{
    /// <summary>
    /// Progress is saved by the clock. A process that is suspended most of the time therefore saves its first progress
    /// after less work. These are the milliseconds of suspension after each moment of running, in each further try.
    /// </summary>
    private static readonly int[] s_suspensions = [0, 40, 250];

    private static readonly Serializer s_serializer =
        new ServiceCollection().AddSerializer().BuildServiceProvider().GetRequiredService<Serializer>();

    /// <summary>Leaves in the folder a sweep that has items left and, unless all of them run at once, some results.</summary>
    public static void Leave(string folder, Func<Running> start, int workers = 2)
    {
        foreach (var suspension in s_suspensions)
        {
            using (var run = start())
            {
                run.Until(() => File.Exists(StateFile(folder)));
                run.Until(() => HasProgressed(folder, workers) || Suspend(run, suspension));
            }

            if (StoredStatus(folder) is { Phase: SweepPhase.Running, ItemsLeft: > 0 })
            {
                return;
            }

            Directory.Delete(folder, recursive: true);
        }

        Assert.Fail("Every kill came after the end of the sweep, so nothing was resumed.");
    }

    private static string StateFile(string folder) => Path.Join(folder, FolderFiles.State, SqliteStore.FileName);

    private static bool HasProgressed(string folder, int workers) => StoredStatus(folder) is { } status
        && (status.RowsDone > 0 || (status.ItemsLeft <= workers && status.PassesRun > 0));

    private static bool Suspend(Running run, int milliseconds)
    {
        if (milliseconds > 0)
        {
            run.Signal("STOP");
            Thread.Sleep(milliseconds);
            run.Signal("CONT");
        }

        return false;
    }

    /// <summary>Reads a copy of the state, which the run keeps locked, and which must reach the next run as the kill left it.</summary>
    private static SweepStatus StoredStatus(string folder)
    {
        using var copy = new TempFolder();
        try
        {
            foreach (var file in Directory.GetFiles(Path.Join(folder, FolderFiles.State), SqliteStore.FileName + "*"))
            {
                File.Copy(file, copy[Path.GetFileName(file)]);
            }

            using var database = new SqliteConnection($"Data Source={copy[SqliteStore.FileName]};Pooling=False");
            database.Open();
            using var query = new SqliteCommand("SELECT content FROM entries WHERE key LIKE 'grains/sweep/%'", database);
            return query.ExecuteScalar() is byte[] stored ? s_serializer.Deserialize<SweepState>(stored.AsSpan(1)).Status : null;
        }
        catch (Exception failure) when (failure is SqliteException or FileNotFoundException)
        {
            // The run has not yet made its table, or was writing it.
            return null;
        }
    }
}
