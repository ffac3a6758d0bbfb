namespace Certify.Tests.Cluster;

public sealed class SlurmTests
{
    private const int Items = 60;

    [Fact]
    public async Task Tasks_join_drain_on_Slurms_signals_take_up_a_sweep_and_leave_when_it_has_ended()
    {
        using var cluster = new TestCluster(Postgres.Shared);
        var tls = cluster.Folder["tls"];
        Cli.Run("tls", tls).Expect();
        SiloProcess Start(int task, string idleExit) =>
            cluster.Adopt(SlurmJob.Start(cluster, task, new() { ["CERTIFY_TLS"] = tls, ["CERTIFY_IDLE_EXIT"] = idleExit }));

        var warned = Start(1, idleExit: "");
        await using var client = await cluster.ConnectAsync(tls);
        var id = await client.SubmitAsync(ExampleRuns.SweepFile("gaussian"), $"data.max={Items}");
        warned.UntilWorking();
        warned.Running.Signal(SlurmJob.Warning);
        Assert.Matches("(?s)with 1 workers.*left off as Running.*Drained", warned.Running.Wait().Expect().Error);

        Assert.Matches("(?s)left off as Finished.*No work for 1 s.*Drained", Start(2, idleExit: "1s").Running.Wait().Expect().Error);

        var cancelled = Start(3, idleExit: "");
        cancelled.Running.Until(() => cancelled.Http is not null);
        var results = await client.FetchAsync(id, cluster.Folder["out"]);
        Assert.Equal(Cli.Results(ExampleRuns.Reference("gaussian")).Take(Items), Cli.Results(results));

        // scancel sends SIGTERM to the script and to its children.
        var script = cancelled.Running.Process.Id;
        using var ps = new Running("ps", ["-o", "pid=", "--ppid", $"{script}"]);
        using var kill = new Running("kill", ["-TERM", ps.Wait().Expect().Output.Trim(), $"{script}"]);
        kill.Wait().Expect();
        Assert.Contains("Drained", cancelled.Running.Wait().Expect().Error);
    }

    [Theory]
    [InlineData(1, 4)]
    [InlineData(2, 1)]
    public void A_silo_that_fails_starts_again_a_few_times_unless_its_input_is_bad(int exitCode, int starts)
    {
        using var cluster = new TestCluster(Postgres.Shared);
        var silo = cluster.Folder.Write("silo", $"#!/bin/sh\necho $CERTIFY_NAME $CERTIFY_DEVICE $CERTIFY_ADDRESS\nexit {exitCode}\n");
        using var chmod = new Running(Prerequisite.Program("chmod"), ["+x", silo]);
        chmod.Wait().Expect();

        using var job = SlurmJob.Start(cluster, 5, new() { ["CERTIFY"] = silo, ["CUDA_VISIBLE_DEVICES"] = "0" });

        Assert.Equal(string.Concat(Enumerable.Repeat("slurm-700_5 cuda auto\n", starts)), job.Wait().Expect(exitCode).Output);
    }
}
