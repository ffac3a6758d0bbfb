using Certify.Core.Contract;
using Certify.Core.Results;

namespace Certify.Tests.Cluster;

/// <summary>Waiting on a sweep, and checking what the simulated method left in it.</summary>
internal static class SweepSources
{
    public static async Task<SweepProgress> UntilAsync(this ISweepSource sweep, Func<SweepProgress, bool> condition)
    {
        using var patience = new CancellationTokenSource(TimeSpan.FromMinutes(4));
        while (true)
        {
            var progress = await sweep.ProgressAsync(patience.Token);
            if (condition(progress))
            {
                return progress;
            }

            Assert.True(progress.Phase == SweepPhase.Running, $"The sweep ended first: {progress}");
            await Task.Delay(50, patience.Token);
        }
    }

    public static Task<SweepProgress> EndAsync(this ISweepSource sweep) =>
        sweep.UntilAsync(progress => progress.Phase != SweepPhase.Running);

    public static async Task<List<ResultRow>> RowsAsync(this ISweepSource sweep, long skip = 0) =>
        await sweep.ReadAsync(skip, default).Select(item => ResultRow.Parse(item.Points[0].Rows[0])).ToListAsync();

    /// <summary>Waits for the end, and checks each item against the plain loop.</summary>
    /// <param name="failure">Part of the error that item 1 must have.</param>
    public static async Task<SweepProgress> ExpectAsync(
        this ISweepSource sweep, SimulatedOptions options, string failure = null, int seed = 0)
    {
        var progress = await sweep.EndAsync();
        Assert.True(progress.Phase == SweepPhase.Finished, progress.ToString());
        Assert.Equal((options.Items, failure is null ? 0 : 1), (progress.RowsDone, progress.RowsFailed));
        var rows = await sweep.RowsAsync();
        Assert.Equal(Enumerable.Range(0, options.Items), rows.Select(row => row.Subject.Idx));
        foreach (var (item, row) in rows.Index())
        {
            if (item == 1 && failure is not null)
            {
                Assert.Contains(failure, row.Error);
            }
            else
            {
                Assert.Equal(SimulatedMethod.Expected(options, item, seed), (row.Fields.Get<long>("chain"), row.Fields.Get<int>("units")));
            }
        }

        return progress;
    }
}
