using Certify.Client.Commands;
using Certify.Client.Terminal;
using Certify.Core.Results;
using Certify.Methods;
using Certify.Silo.Cluster;

namespace Certify.Client.Cluster;

/// <summary>Following a sweep on a cluster, to the terminal or into a folder. Each method returns the exit code.</summary>
internal static class SweepOutput
{
    private static readonly TimeSpan s_interval = TimeSpan.FromSeconds(1);

    /// <param name="json">Print a line of JSON at each change, in place of the progress display.</param>
    public static async Task<int> WatchAsync(ClusterConnection cluster, string id, bool json, CancellationToken cancellation)
    {
        cluster.Waiting = Messages.Warn;
        var plan = await cluster.PlanAsync(id, cancellation);
        using var display = new ProgressDisplay();
        for (SweepProgress? shown = null; ; await Task.Delay(s_interval / 2, cancellation))
        {
            var status = await cluster.Read(id).StatusAsync(cancellation);
            var progress = status.ToProgress();
            if (!json)
            {
                display.Show(progress.Against(plan));
            }
            else if (progress != shown)
            {
                Console.WriteLine(new SweepView(id, status).ToJson());
            }

            shown = progress;
            if (progress.Phase != SweepPhase.Running)
            {
                display.Dispose();
                return Stopped(id, progress) || progress.RowsFailed > 0 ? ExitCode.Failed : ExitCode.Done;
            }
        }
    }

    /// <summary>
    /// Writes the same folder as <c>certify run</c>, with the results so far or, if asked to wait, all that there will be.
    /// </summary>
    /// <param name="tables">Print the tables too. Without them, standard output is left to the caller.</param>
    public static async Task<int> FetchAsync(
        ClusterConnection cluster, string id, OutputFolder folder, bool wait, bool tables, CancellationToken cancellation)
    {
        cluster.Waiting = wait ? Messages.Warn : null;
        var plan = await cluster.PlanAsync(id, cancellation);
        if (folder.Reconcile(plan, BuiltInMethods.Catalog).Id != id)
        {
            throw new Core.InputException($"{folder.Root} holds another run of the same settings, not sweep {id}. Choose another --out.");
        }

        folder.Begin(plan);
        SweepProgress progress;
        using (var display = new ProgressDisplay())
        {
            progress = await (wait
                ? folder.FollowAsync(cluster.Read(id), s_interval, display.Show, cancellation)
                : folder.CatchUpAsync(cluster.Read(id), cancellation));
        }

        var (results, summary) = await Task.Run(() => folder.Finish(BuiltInMethods.Catalog), cancellation).WaitAsync(cancellation);
        var output = Console.Out;
        Console.SetOut(tables ? output : Console.Error);
        var exitCode = RunEnding.Present(results, summary);
        Console.SetOut(output);
        return (wait || progress.Phase == SweepPhase.Failed) && Stopped(id, progress) ? ExitCode.Failed : exitCode;
    }

    private static bool Stopped(string id, SweepProgress progress)
    {
        if (progress.Phase is SweepPhase.Failed or SweepPhase.Cancelled)
        {
            Messages.Error($"{progress.Message ?? "The sweep was cancelled."}\n'certify resume {id}' goes on from here.");
        }

        return progress.Phase != SweepPhase.Finished;
    }
}
