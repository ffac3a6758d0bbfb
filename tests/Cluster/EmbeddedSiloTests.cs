using Certify.Core.Contract;
using Certify.Core.Results;
using Certify.Grains.Sweeps;
using Certify.Silo;
using Microsoft.Extensions.DependencyInjection;

namespace Certify.Tests.Cluster;

public sealed class EmbeddedSiloTests : IDisposable
{
    private readonly TempFolder _folder = new();
    private readonly SimulatedMethod _method = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task Every_unit_counts_once_and_in_order_across_pages_and_samplings()
    {
        var options = new SimulatedOptions { Items = 300 };
        await using var silo = await StartAsync(3);

        var sweep = await silo.RunAsync(_method.Plan(options, 0, 7), default);
        var progress = await sweep.EndAsync();

        Assert.Equal(
            (SweepPhase.Finished, 600, 24_000, 24_000), (progress.Phase, progress.RowsDone, progress.PassesUsed, progress.PassesRun));
        var expected =
            new[] { 0, 7 }.SelectMany(seed => Enumerable.Range(0, 300).Select(item => SimulatedMethod.Expected(options, item, seed).Chain));
        foreach (var skip in new[] { 0, 128, 130, 599, 600 })
        {
            Assert.Equal(expected.Skip(skip), (await sweep.RowsAsync(skip)).Select(row => row.Fields.Get<long>("chain")));
        }
    }

    [Fact]
    public async Task Units_that_ran_ahead_of_an_early_stop_are_discarded()
    {
        var options = new SimulatedOptions { Items = 3, Units = 50, Milliseconds = 10, StopEarly = true };
        await using var silo = await StartAsync(8);

        var progress = await (await silo.RunAsync(_method.Plan(options), default)).ExpectAsync(options);

        var units = Enumerable.Range(0, 3).Sum(item => SimulatedMethod.Expected(options, item).Units);
        Assert.Equal(units * SimulatedMethod.PassesPerUnit, progress.PassesUsed);
        Assert.True(_method.Ran.Count > units);
    }

    [Fact]
    public async Task One_item_keeps_every_worker_busy_and_goes_on_from_its_checkpoint()
    {
        var options = new SimulatedOptions { Items = 1, Units = 600, Milliseconds = 10 };
        await using (var first = await StartAsync(4))
        {
            var plan = _method.Plan(options);
            await (await first.RunAsync(plan, default)).UntilAsync(progress => progress.PassesRun >= 1000);
            await first.Services.GetRequiredService<IGrainFactory>().GetGrain<ISweepGrain>(plan.Id).SuspendAsync();
        }

        Assert.Equal(4, _method.Ran.Select(unit => unit.Thread).Distinct().Count());
        _method.Ran.Clear();
        await using var second = await StartAsync(4);
        await (await second.RunAsync(_method.Plan(options), default)).ExpectAsync(options);
        Assert.DoesNotContain(_method.Ran, unit => unit.Unit < 50);
    }

    [Fact]
    public async Task A_bad_item_fails_alone_but_any_other_error_stops_the_sweep()
    {
        await using var silo = await StartAsync(2);
        foreach (var (mishap, error) in new[] { (Mishap.CorruptItem, "corrupt"), (Mishap.NotANumber, "not a number") })
        {
            var options = new SimulatedOptions { Mishap = mishap };
            await (await silo.RunAsync(_method.Plan(options), default)).ExpectAsync(options, error);
        }

        foreach (var (mishap, error) in new[] { (Mishap.Fault, "fell off the bus"), (Mishap.OutOfMemory, "batch = 10") })
        {
            var progress = await (await silo.RunAsync(_method.Plan(new SimulatedOptions { Mishap = mishap }), default)).EndAsync();
            Assert.Equal((SweepPhase.Failed, 0), (progress.Phase, progress.RowsFailed));
            Assert.Contains(error, progress.Message);
        }
    }

    [Fact]
    public async Task Fewer_units_run_at_once_when_memory_is_short()
    {
        var options = new SimulatedOptions { Milliseconds = 5, Mishap = Mishap.OutOfMemoryInCompany };
        await using var silo = await StartAsync(4);

        await (await silo.RunAsync(_method.Plan(options), default)).ExpectAsync(options);
    }

    [Fact]
    public async Task An_extension_runs_only_the_units_that_the_earlier_run_lacks()
    {
        var options = new SimulatedOptions { Items = 3, Units = 4, Padding = 100 };
        await using var silo = await StartAsync(2);
        var earlier = _method.Plan(options);
        var finished = await silo.RunAsync(earlier, default);
        await finished.ExpectAsync(options);
        _method.Ran.Clear();

        var later = _method.Plan(options with { Units = 6 }) with { Extends = [earlier.Points] };
        await foreach (var item in finished.ReadAsync(0, default))
        {
            Assert.Equal(100, (await finished.ReadArtifactAsync(item.Artifacts.Single(), default)).Length);
            await silo.SeedAsync(later, item.Sampling, item.Item, item.Points[0].Rows);
        }

        await (await silo.RunAsync(later, default)).ExpectAsync(options with { Units = 6 });
        Assert.Equal([4, 4, 4, 5, 5, 5], _method.Ran.Select(unit => unit.Unit).Order());
    }

    [Fact]
    public async Task A_local_run_serves_the_silos_metrics()
    {
        var (port, options) = (Ports.Free(System.Net.IPAddress.Loopback), new SimulatedOptions());
        var machine = new EmbeddedOptions(_folder.Root, 1, Device.Cpu, new LocalFiles(), port) { Catalog = _method.Catalog };
        await using var silo = await EmbeddedSilo.StartAsync(machine, default);
        await (await silo.RunAsync(_method.Plan(options), default)).ExpectAsync(options);

        Assert.Matches(@"(?m)^certify_forward_passes_total\S* [1-9]", SiloProcess.Get($"http://127.0.0.1:{port}/metrics").Body);
    }

    private Task<EmbeddedSilo> StartAsync(int workers) =>
        EmbeddedSilo.StartAsync(
            new EmbeddedOptions(_folder.Root, workers, Device.Cpu, new LocalFiles()) { Catalog = _method.Catalog }, default);
}
