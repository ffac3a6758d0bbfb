using Certify.Core;
using Certify.Core.Contract;
using Certify.Engine.Models;
using Certify.Grains.Dispatch;
using Certify.Grains.Workers;
using Certify.Methods;
using Certify.Silo;
using Certify.Silo.Local;
using Certify.Tests.Cluster;

namespace Certify.Tests.Devices;

/// <summary>Gaussian smoothing on real silos, whose simulated GPUs fail in each way. The results must be those of a clean run.</summary>
public sealed class DeviceFaultTests : IDisposable
{
    // No other run of a model has this batch size, so it tells the sweep's batches from those of tests and checks.
    private const int Batch = 50;

    private const string LaunchFailure = "CUDA failure 719: unspecified launch failure";
    private const string NoMemory = "CUBLAS failure 3: CUBLAS_STATUS_ALLOC_FAILED";

    private static readonly string[] s_settings = ["data.max=8", "method.n0=50", "method.n=100", $"batch={Batch}"];
    private static readonly Lazy<Task<IReadOnlyList<string>>> s_clean = new(() => RunLocallyAsync(SimulatedGpus.Add()));

    private readonly TempFolder _folder = new();
    private readonly SimulatedGpu _good = SimulatedGpus.Add();
    private readonly SimulatedGpu _bad = SimulatedGpus.Add();
    private readonly ManualResetEventSlim _faultSeen = new();

    // The good GPU starts only once the bad one has shown its fault, so the fault cannot be missed.
    public DeviceFaultTests() =>
        _good.OnBatch = dimensions => Assert.True(dimensions[0] != Batch || _faultSeen.Wait(TimeSpan.FromMinutes(4)));

    public void Dispose()
    {
        _faultSeen.Set();
        _folder.Dispose();
    }

    [Fact]
    public async Task A_GPU_that_fails_at_the_start_is_left_out_and_a_silo_with_no_other_never_joins()
    {
        _bad.Answer = (_, dimensions) => new float[dimensions[0] * 10];
        _faultSeen.Set();

        Assert.Contains("A convolution is off by", Assert.Throws<InputException>(() => Layout(_bad)).Message);
        var mixed = Layout(_bad, _good);
        Assert.Equal([_good.Device], mixed.Devices.Distinct());
        Assert.Contains($"{_bad.Device}", Assert.Single(mixed.Rejected));
        await OnTwoSilosAsync(mixed, _ => Task.CompletedTask);
    }

    [Theory]
    [InlineData(LaunchFailure)]
    [InlineData("an error in words that are on no list")]
    public async Task A_silo_whose_GPU_fails_in_mid_unit_exits_and_its_units_run_elsewhere(string error)
    {
        var layout = Layout(_bad);
        FailFromSecondBatch(() => throw Error(error));

        await OnTwoSilosAsync(layout, async silo => Assert.Contains(error, (await silo.FailureAsync()).Message));
    }

    [Fact]
    public async Task A_GPU_without_memory_is_passed_over_and_works_again_once_it_has_some()
    {
        var layout = Layout(_bad);
        var batches = 0;
        _bad.OnBatch = dimensions =>
        {
            if (dimensions[0] != Batch)
            {
                return;
            }

            // Four units fail among others at most, so that one of these failures is of a unit that ran alone.
            batches++;
            if (batches <= 5)
            {
                throw Error(NoMemory);
            }

            _faultSeen.Set();
        };

        await OnTwoSilosAsync(layout, silo =>
        {
            Assert.False(silo.Ended.IsCompleted);
            return Task.CompletedTask;
        });
    }

    [Fact]
    public async Task A_local_run_drops_a_GPU_that_starts_to_give_NaN_and_fails_no_item()
    {
        FailFromSecondBatch(() => _bad.Answer = (_, dimensions) => [.. Enumerable.Repeat(float.NaN, (int)dimensions[0] * 10)]);

        Assert.Equal(await s_clean.Value, await RunLocallyAsync(_bad, _good));
    }

    [Theory]
    [InlineData(LaunchFailure, LaunchFailure)]
    [InlineData(NoMemory, "batch = 50")]
    public async Task A_local_run_whose_only_GPU_keeps_failing_stops_and_resumes_on_another(string error, string message)
    {
        FailFromSecondBatch(() => throw Error(error));

        var stopped = await Assert.ThrowsAsync<SweepFailedException>(() => RunLocallyAsync(_folder, _bad));
        Assert.Contains(message, stopped.Message);
        Assert.Equal(await s_clean.Value, await RunLocallyAsync(_folder, _good));
    }

    [Fact]
    public void Memory_errors_slow_one_device_down_and_wear_off()
    {
        var clock = new ManualClock();
        var health = new DeviceHealth(_bad.Device, workers: 8, clock);
        health.RunFewer();
        health.RunFewer();
        health.Recover();
        Assert.Equal(2, health.Gate.Limit);

        foreach (var limit in new[] { 4, int.MaxValue, int.MaxValue })
        {
            clock.Now += DeviceHealth.RecoveryInterval;
            health.Recover();
            Assert.Equal(limit, health.Gate.Limit);
        }

        foreach (var seconds in new[] { 2, 4, 8 })
        {
            health.Pause();
            clock.Now += TimeSpan.FromSeconds(seconds - 0.5);
            Assert.False(health.IsAvailable);
            clock.Now += TimeSpan.FromSeconds(1);
            Assert.True(health.IsAvailable);
        }
    }

    private static BackendException Error(string text) => new(text, new InvalidOperationException(text));

    private static WorkerLayout Layout(params SimulatedGpu[] gpus) =>
        WorkerLayouts.OnGpus([.. gpus.Select(gpu => gpu.Device)], workers: 2 * gpus.Length, threads: 1);

    private static async Task<IReadOnlyList<string>> RunLocallyAsync(params SimulatedGpu[] gpus)
    {
        using var folder = new TempFolder();
        return await RunLocallyAsync(folder, gpus);
    }

    private static async Task<IReadOnlyList<string>> RunLocallyAsync(TempFolder folder, params SimulatedGpu[] gpus)
    {
        var sweep = Certify.Core.Sweeps.SweepFile.Read(ExampleRuns.SweepFile("gaussian"), s_settings, BuiltInMethods.Catalog, new());
        var machine = new EmbeddedOptions("", null, gpus[0].Device, new LocalFiles()) { Layout = Layout(gpus) };
        await new LocalRun(sweep, folder["out"], machine).RunAsync(default);
        return Cli.Results(folder["out"]);
    }

    /// <summary>Once it has come, the fault stays, as CUDA's do.</summary>
    private void FailFromSecondBatch(Action fault)
    {
        var batches = 0;
        _bad.OnBatch = dimensions =>
        {
            batches += dimensions[0] == Batch ? 1 : 0;
            if (batches >= 2)
            {
                _faultSeen.Set();
                fault();
            }
        };
    }

    /// <param name="check">Looks at the silo with the bad GPU once the sweep has ended.</param>
    private async Task OnTwoSilosAsync(WorkerLayout bad, Func<SimulatedSilo, Task> check)
    {
        using var cluster = new TestCluster(Azurite.Shared);
        SimulatedSilo Start(WorkerLayout layout) => new(cluster.Address(), workers: 1, settings => settings with
        {
            Workers = layout,
            Catalog = BuiltInMethods.Catalog,
            Cache = cluster.Folder["cache"],
        });

        await using var goodSilo = Start(Layout(_good));
        await using var badSilo = Start(bad);
        await using var client = await cluster.ConnectAsync();
        var dispatcher = client.Grains.GetGrain<IDispatcherGrain>(0);
        while ((await client.CallAsync(() => dispatcher.ReportAsync("none", DeviceKind.Gpu, 0), default)).Slots < 2 + bad.Devices.Count)
        {
            Assert.False(goodSilo.Ended.IsCompleted || badSilo.Ended.IsCompleted);
            await Task.Delay(200, TestContext.Current.CancellationToken);
        }

        var id = await client.SubmitAsync(ExampleRuns.SweepFile("gaussian"), s_settings);

        Assert.Equal(await s_clean.Value, Cli.Results(await client.FetchAsync(id, _folder["out"])));
        Assert.Equal("Simulated GPU", LocalSweeps.Open(_folder["out"]).Plan.Gpu);
        await check(badSilo);
    }

    private sealed class ManualClock : TimeProvider
    {
        public TimeSpan Now { get; set; }

        public override long TimestampFrequency => TimeSpan.TicksPerSecond;

        public override long GetTimestamp() => Now.Ticks;
    }
}
