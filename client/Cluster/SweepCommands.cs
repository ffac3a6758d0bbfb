using System.CommandLine;
using Certify.Client.Terminal;
using Certify.Core.Results;
using Certify.Grains.Sweeps;
using Certify.Silo.Cluster;

namespace Certify.Client.Cluster;

/// <summary>The commands that manage a cluster's sweeps.</summary>
internal static class SweepCommands
{
    public static Command List()
    {
        var command = new Command("list", "Lists a cluster's sweeps, oldest first.");
        var (flags, json) = (new ClusterFlags(command), JsonFlag(command));
        command.SetAction(async (parsed, cancellation) =>
        {
            await using var cluster = await flags.ConnectAsync(parsed, cancellation);
            var listed = await cluster.SweepsAsync(cancellation);
            foreach (var reason in listed.Select(sweep => sweep.Unreadable).OfType<string>())
            {
                Messages.Warn(reason);
            }

            var sweeps = listed.Where(sweep => sweep.Status is not null).Select(sweep => new SweepView(sweep.Id, sweep.Status!)).ToList();
            var ordered = sweeps.OrderBy(sweep => sweep.Status.Submitted);
            if (parsed.GetValue(json))
            {
                Console.WriteLine(SweepView.ToJson(ordered));
            }
            else
            {
                TextTable.Write(SweepView.ToTable(Quantities.Count(sweeps.Count, "sweep"), ordered));
            }

            return ExitCode.Done;
        });
        return command;
    }

    public static Command Status() => Telling("status", "Shows how far a sweep has come.", _ => Task.CompletedTask);

    public static Command Cancel() => Telling("cancel", "Stops a sweep, and keeps its results.", sweep => sweep.CancelAsync());

    public static Command Resume() =>
        Telling("resume", "Goes on with a cancelled or failed sweep, and retries items that ended silos.", sweep => sweep.ResumeAsync());

    public static Command Watch() => OnSweep(
        new Command("watch", "Shows a sweep's progress until it ends."),
        (_, cluster, id, json, cancellation) => SweepOutput.WatchAsync(cluster, id, json, cancellation));

    public static Command Results()
    {
        var output = new Option<string>("--out")
        {
            Description = "The output folder.",
            HelpName = "DIR",
            Required = true,
        };
        var wait = new Option<bool>("--wait") { Description = "Goes on fetching until the sweep ends." };
        var command = new Command("results", "Fetches a sweep's results so far into a folder.") { output, wait };
        return OnSweep(command, async (parsed, cluster, id, json, cancellation) =>
        {
            using var folder = OutputFolder.Claim(parsed.GetRequiredValue(output));
            var exitCode = await SweepOutput.FetchAsync(cluster, id, folder, parsed.GetValue(wait), tables: !json, cancellation);
            if (json)
            {
                Console.WriteLine(await File.ReadAllTextAsync(Path.Join(folder.Root, FolderFiles.Summary), cancellation));
            }

            return exitCode;
        });
    }

    /// <summary>A command that tells the sweep something, and prints its status.</summary>
    private static Command Telling(string name, string description, Func<ISweepGrain, Task> tell) =>
        OnSweep(new Command(name, description), async (_, cluster, id, json, cancellation) =>
        {
            var view = new SweepView(id, await cluster.CommandAsync(id, tell, cancellation));
            Console.WriteLine(json ? view.ToJson() : view.ToString());
            return ExitCode.Done;
        });

    public static Command OnSweep(Command command, Func<ParseResult, ClusterConnection, string, bool, CancellationToken, Task<int>> act)
    {
        var id = new Argument<string>("id") { Description = "The id that submit printed, or the start of it." };
        command.Add(id);
        var (flags, json) = (new ClusterFlags(command), JsonFlag(command));
        command.SetAction(async (parsed, cancellation) =>
        {
            await using var cluster = await flags.ConnectAsync(parsed, cancellation);
            return await act(
                parsed, cluster, await cluster.FindAsync(parsed.GetRequiredValue(id), cancellation), parsed.GetValue(json), cancellation);
        });
        return command;
    }

    public static Option<bool> JsonFlag(Command command)
    {
        var json = new Option<bool>("--json") { Description = "Prints JSON, for scripts." };
        command.Add(json);
        return json;
    }
}
