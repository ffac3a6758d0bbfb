using Certify.Core.Options;
using Certify.Core.Results;
using Certify.Core.Sweeps;
using Certify.Methods;
using Certify.Silo.Cluster;
using Certify.Silo.Inputs;

namespace Certify.Tests.Cluster;

/// <summary>What <c>certify silo</c>, <c>submit</c> and <c>results</c> do, without the cost of a process each.</summary>
internal static class Submissions
{
    /// <summary>A silo in this process, with one worker and the product's methods.</summary>
    public static SimulatedSilo HostSilo(this TestCluster cluster, string dataRoot = null, ClusterAddress address = null) =>
        new(address ?? cluster.Address(), workers: 1, settings => settings with
        {
            Catalog = BuiltInMethods.Catalog,
            Cache = cluster.Folder["cache"],
            DataRoots = new Dictionary<string, string> { ["data"] = dataRoot ?? cluster.Folder.Root },
        });

    /// <summary>Uploads the sweep and has it planned. The result starts it, and gives its id.</summary>
    public static async Task<Func<Task<string>>> PrepareAsync(this ClusterConnection cluster, string file, params string[] assignments)
    {
        var (definition, submission) = (SweepFile.Read(file, assignments, BuiltInMethods.Catalog, new Findings()), new Submission(cluster));
        var inputs = new LocalInputs(definition, BuiltInMethods.Catalog, default);
        var plan = await submission.PlanAsync(inputs, default);
        return async () =>
        {
            await submission.StartAsync(plan, inputs, default);
            return plan.Id;
        };
    }

    public static async Task<string> SubmitAsync(this ClusterConnection cluster, string file, params string[] assignments) =>
        await (await cluster.PrepareAsync(file, assignments))();

    /// <summary>Waits for the sweep to finish, and writes its output folder.</summary>
    public static async Task<string> FetchAsync(this ClusterConnection cluster, string id, string path)
    {
        using var patience = new CancellationTokenSource(TimeSpan.FromMinutes(10));
        using var folder = OutputFolder.Claim(path);
        folder.Begin(await cluster.PlanAsync(id, patience.Token));
        var end = await folder.FollowAsync(cluster.Read(id), TimeSpan.FromSeconds(2), _ => { }, patience.Token);
        Assert.True(end.Phase == SweepPhase.Finished, $"{folder.Plan.Points[0].Method}: {end}");
        folder.Finish(BuiltInMethods.Catalog);
        return path;
    }
}
