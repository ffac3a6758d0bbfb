using Certify.Core.Results;
using Certify.Silo.Cluster;

namespace Certify.Tests.Cluster;

/// <summary>
/// One cluster of real processes meets every mishap in turn. Each sweep is a different number of the reference's first items.
/// </summary>
public sealed class ClusterFailureTests : IDisposable
{
    private const int ExampleSamples = 1000;

    private static readonly string s_sweep = ExampleRuns.SweepFile("gaussian");

    private readonly Azurite _storage = new();
    private readonly TestCluster _cluster;
    private ClusterConnection _client;
    private int _items = 100;
    private int _samples = ExampleSamples;

    public ClusterFailureTests() => _cluster = new TestCluster(_storage);

    public void Dispose()
    {
        _cluster.Dispose();
        _storage.Dispose();
    }

    [Fact]
    public async Task Results_equal_a_local_run_whatever_happens_to_silos_storage_and_the_client()
    {
        var first = _cluster.AddSilo();
        await using var client = _client = await _cluster.ConnectAsync();
        await SurviveTheClientAsync(first);

        var (second, third) = (_cluster.AddSilo(), _cluster.AddSilo());
        await SurviveAsync([first, second, third], () => { });

        await SurviveAsync([first], _storage.Stop, afterwards: () =>
        {
            first.Running.Until(() => _cluster.Silos.Any(silo => silo.Metric("certify_retries_total{kind=\"storage\"}") > 0));
            _storage.Start();
        });

        await SurviveAsync([third], () => third.Running.Signal("KILL"));

        await SurviveAsync([second], () => second.Running.Signal("STOP"), afterwards: () =>
        {
            first.Running.Until(() => first.Metric("certify_silos") == 1);
            second.Running.Signal("CONT");
        });
        var (exitCode, _, log) = second.Running.Wait();
        Assert.True(log.Contains("Start it again to rejoin", StringComparison.Ordinal), $"Exit code {exitCode}.\n{log}");

        await SurviveAsync([first], () => first.Running.Signal("KILL"), afterwards: () =>
        {
            // No client calls meanwhile, so it is the reminder that revives the sweep.
            var returned = _cluster.AddSilo();
            returned.Running.Until(() => returned.Metric("certify_sweeps_total") > 0);
        });
        Assert.All(_cluster.Silos, silo => Assert.DoesNotContain(_storage.Key[..20], silo.Running.Error));
    }

    /// <summary>
    /// The mishap comes once each witness has been seen to work on the sweep, and counts only if the sweep is not yet over.
    /// </summary>
    private async Task SurviveAsync(SiloProcess[] witnesses, Action mishap, Action afterwards = null)
    {
        string id;
        while (true)
        {
            var before = Array.ConvertAll(witnesses, silo => silo.Passes);
            bool AllWork() => witnesses.Zip(before).All(silo => silo.First.Passes > silo.Second);
            id = await _client.SubmitAsync(s_sweep, $"data.max={--_items}", $"method.n={_samples}");
            await _client.Read(id).UntilAsync(progress => AllWork() || progress.Phase != SweepPhase.Running);
            if ((await _client.Read(id).ProgressAsync(default)).RowsDone < _items * 3 / 4)
            {
                break;
            }

            // This machine is too fast for so short a sweep.
            await _client.Read(id).EndAsync();
            Assert.InRange(_samples *= 2, 0, 32 * ExampleSamples);
        }

        mishap();
        afterwards?.Invoke();
        AssertReference(await _client.FetchAsync(id, _cluster.Folder[$"{_items}"]));
    }

    private async Task SurviveTheClientAsync(SiloProcess witness)
    {
        var (before, folder) = (witness.Passes, _cluster.Folder["killed"]);
        using var killed = _cluster.Start("submit", s_sweep, "--max", $"{--_items}", "--wait", "--out", folder);
        killed.Until(() => killed.Output.Length > 0 && witness.Passes > before);
        killed.Signal("KILL");
        AssertReference(await _client.FetchAsync(killed.Wait().Output.Trim(), folder));
    }

    private void AssertReference(string folder)
    {
        var reference = _samples == ExampleSamples ? ExampleRuns.Reference("gaussian") : _cluster.Folder[$"local-{_samples}"];
        if (!Directory.Exists(reference))
        {
            Cli.Run("run", s_sweep, "--n", $"{_samples}", "--out", reference).Expect();
        }

        Assert.Equal(Cli.Results(reference).Take(_items), Cli.Results(folder));
    }
}
