using Certify.Core.Results;
using Certify.Silo.Cluster;

namespace Certify.Tests.Cluster;

public sealed class AzureFailureTests() : ClusterFailureTests(StorageKind.Azure);

public sealed class PostgresFailureTests() : ClusterFailureTests(StorageKind.Postgres);

/// <summary>Clusters of real processes, each of which meets one failure in mid-sweep and must give the results of a local run.</summary>
public abstract class ClusterFailureTests : IAsyncDisposable
{
    private const int ExampleItems = 100;
    private const int ExampleSamples = 1000;

    private static readonly string s_sweep = ExampleRuns.SweepFile("gaussian");

    private readonly ITestStorage _storage;
    private readonly TestCluster _cluster;
    private ClusterConnection _client;
    private int _samples = ExampleSamples;

    protected ClusterFailureTests(StorageKind kind)
    {
        _storage = kind.StartOwn();
        _cluster = new TestCluster(_storage);
    }

    public async ValueTask DisposeAsync()
    {
        await (_client?.DisposeAsync() ?? default);
        _cluster.Dispose();
        _storage.Dispose();
        GC.SuppressFinalize(this);
    }

    [Fact]
    public async Task A_sweep_outlives_the_client_that_submitted_it()
    {
        var silo = _cluster.AddSilo();
        _client = await _cluster.ConnectAsync();
        using var killed = _cluster.Start("submit", s_sweep, "--max", $"{ExampleItems}", "--wait", "--out", _cluster.Folder["out"]);
        killed.Until(() => killed.Output.Length > 0 && silo.Passes > 0);
        killed.Signal("KILL");

        await AssertLocalResultsAsync(killed.Wait().Output.Trim());
    }

    [Fact]
    public async Task A_sweep_waits_out_a_storage_outage()
    {
        var silo = _cluster.AddSilo();
        var sweep = await StartSweepAsync(silo);

        _storage.Stop();
        silo.Running.Until(() => silo.Metric("certify_retries_total{kind=\"storage\"}") > 0);
        _storage.Start();

        await AssertLocalResultsAsync(sweep);
    }

    [Fact]
    public async Task The_work_of_a_killed_silo_runs_on_the_others()
    {
        SiloProcess[] silos = [_cluster.AddSilo(), _cluster.AddSilo(), _cluster.AddSilo()];
        var sweep = await StartSweepAsync(silos);

        silos[2].Running.Signal("KILL");

        await AssertLocalResultsAsync(sweep);
    }

    [Fact]
    public async Task A_frozen_silo_is_declared_dead_and_exits_when_it_wakes()
    {
        var healthy = _cluster.AddSilo();
        var frozen = _cluster.AddSilo();
        var sweep = await StartSweepAsync(healthy, frozen);

        frozen.Running.Signal("STOP");
        healthy.Running.Until(() => healthy.Metric("certify_silos") == 1);
        frozen.Running.Signal("CONT");

        await AssertLocalResultsAsync(sweep);
        var (exitCode, _, log) = frozen.Running.Wait();
        Assert.True(log.Contains("Start it again to rejoin", StringComparison.Ordinal), $"Exit code {exitCode}.\n{log}");
    }

    [Fact]
    public async Task A_sweep_revives_by_itself_after_every_silo_has_died()
    {
        var only = _cluster.AddSilo();
        var sweep = await StartSweepAsync(only);

        only.Running.Signal("KILL");

        // No client calls meanwhile, so it is the reminder that revives the sweep.
        var returned = _cluster.AddSilo();
        returned.Running.Until(() => returned.Metric("certify_sweeps_total") > 0);
        await AssertLocalResultsAsync(sweep);
    }

    /// <summary>Gives the id of a sweep that each silo has been seen to work on, and that is far from its end.</summary>
    private async Task<string> StartSweepAsync(params SiloProcess[] silos)
    {
        _client = await _cluster.ConnectAsync();
        while (true)
        {
            var before = Array.ConvertAll(silos, silo => silo.Passes);
            bool AllWork() => silos.Zip(before).All(silo => silo.First.Passes > silo.Second);
            var id = await _client.SubmitAsync(s_sweep, $"data.max={ExampleItems}", $"method.n={_samples}");
            var progress = await _client.Read(id).UntilAsync(progress => AllWork() || progress.Phase != SweepPhase.Running);
            if ((await _client.Read(id).ProgressAsync(default)).RowsDone < progress.Rows * 3 / 4)
            {
                return id;
            }

            // This machine is too fast for so short a sweep.
            await _client.Read(id).EndAsync();
            _samples *= 2;
            Assert.InRange(_samples, 0, 32 * ExampleSamples);
        }
    }

    private async Task AssertLocalResultsAsync(string sweep)
    {
        var folder = await _client.FetchAsync(sweep, _cluster.Folder["out"]);
        var reference = _samples == ExampleSamples ? ExampleRuns.Reference("gaussian") : _cluster.Folder["local"];
        if (!Directory.Exists(reference))
        {
            Cli.Run("run", s_sweep, "--n", $"{_samples}", "--out", reference).Expect();
        }

        Assert.Equal(Cli.Results(reference).Take(ExampleItems), Cli.Results(folder));
        Assert.All(_cluster.Silos, silo => Assert.DoesNotContain(_storage.Secret, silo.Running.Error));
    }
}
