using System.CommandLine;
using System.Text.Json;
using Certify.Client.Terminal;
using Certify.Core;
using Certify.Silo.Cluster;

namespace Certify.Client.Cluster;

/// <summary>The commands that free a cluster's storage.</summary>
internal static class HousekeepingCommands
{
    public static Command Delete() => SweepCommands.OnSweep(
        new Command("delete", "Removes a sweep that is not running, with its results and the uploads that no other sweep uses."),
        async (_, cluster, id, json, cancellation) =>
        {
            var housekeeping = new Housekeeping(cluster);
            await housekeeping.DeleteAsync(id, cancellation);
            var removed = 0;
            try
            {
                removed = await housekeeping.PruneAsync(cancellation);
            }
            catch (IOException failure)
            {
                Messages.Warn($"The sweep is deleted, but 'certify prune' did not finish. {failure.Message}");
            }

            Console.WriteLine(json
                ? JsonSerializer.Serialize(new { Id = id, State = "deleted", UploadsRemoved = removed }, Json.Compact)
                : $"Deleted {id}. {Describe(removed)}");
            return ExitCode.Done;
        });

    public static Command Prune()
    {
        var command = new Command("prune", "Removes the uploads that no sweep uses, as those of a refused sweep.");
        var flags = new ClusterFlags(command);
        var json = SweepCommands.JsonFlag(command);
        command.SetAction(async (parsed, cancellation) =>
        {
            await using var cluster = await flags.ConnectAsync(parsed, cancellation);
            var removed = await new Housekeeping(cluster).PruneAsync(cancellation);
            Console.WriteLine(
                parsed.GetValue(json) ? JsonSerializer.Serialize(new { UploadsRemoved = removed }, Json.Compact) : Describe(removed));
            return ExitCode.Done;
        });
        return command;
    }

    private static string Describe(int removed) => $"Removed {Quantities.Count(removed, "unused piece")} of uploaded files.";
}
