using System.Collections.Concurrent;
using System.Diagnostics.Metrics;
using Certify.Core.Results;
using Certify.Grains.Sweeps;

namespace Certify.Grains;

/// <summary>
/// What a silo measures. Every label has a fixed set of values, but for <c>sweep</c>, which lasts only while a sweep runs.
/// </summary>
internal sealed class GrainMetrics
{
    public const string MeterName = "Certify";

    private static readonly InstrumentAdvice<double> s_seconds = new()
    {
        HistogramBucketBoundaries = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 120],
    };

    private readonly Counter<long> _passes;
    private readonly Counter<long> _units;
    private readonly Counter<long> _items;
    private readonly Counter<long> _retries;
    private readonly Counter<long> _sweeps;
    private readonly Histogram<double> _unitSeconds;
    private readonly Histogram<double> _storageSeconds;

    public GrainMetrics(IMeterFactory meters)
    {
        Meter = meters.Create(MeterName);
        _passes = Meter.CreateCounter<long>("certify.forward_passes", description: "Inputs that went through a model.");
        _units = Meter.CreateCounter<long>("certify.units", description: "Units that workers ended, by outcome.");
        _items = Meter.CreateCounter<long>("certify.items", description: "Finished items, by outcome.");
        _retries = Meter.CreateCounter<long>("certify.retries", description: "Work that was tried again, by kind.");
        _sweeps = Meter.CreateCounter<long>("certify.sweeps", description: "Sweeps that ended, by outcome.");
        _unitSeconds = Meter.CreateHistogram("certify.unit.duration", "s", "Time of one unit on a compute thread.", advice: s_seconds);
        _storageSeconds = Meter.CreateHistogram("certify.storage.duration", "s", "Time of one call to storage.", advice: s_seconds);
        Meter.CreateObservableGauge("certify.queue.units", () => QueuedUnits, description: "Units that wait for a worker.");
        Meter.CreateObservableGauge(
            "certify.queue.depth", () => Sweeps.Values.Sum(status => status().ItemsLeft),
            description: "Unfinished items of running sweeps.");
        Gauge("certify.sweep.rows", "Result rows that a running sweep will have.", status => status.Rows);
        Gauge("certify.sweep.rows_done", "Result rows that a running sweep has.", status => status.RowsDone);
        Gauge("certify.sweep.rows_failed", "Failed result rows of a running sweep.", status => status.RowsFailed);
        Gauge("certify.sweep.passes", "Forward passes run for a running sweep.", status => status.PassesRun);
    }

    public Meter Meter { get; }

    /// <summary>The running sweeps whose grains are on this silo, by id.</summary>
    public ConcurrentDictionary<string, Func<SweepStatus>> Sweeps { get; } = new();

    public int QueuedUnits { get; set; }

    /// <summary>Makes every counter appear, so that a rate sees its first rise. Call it once the exporter listens.</summary>
    public void Publish()
    {
        _passes.Add(0);
        Array.ForEach(["finished", "failed"], outcome => _sweeps.Add(0, Label("outcome", outcome)));
        Array.ForEach(["done", "failed", "discarded"], outcome => _units.Add(0, Label("outcome", outcome)));
        Array.ForEach(["done", "failed"], outcome => _items.Add(0, Label("outcome", outcome)));
        Array.ForEach(["unit", "item", "memory", "storage"], kind => _retries.Add(0, Label("kind", kind)));
    }

    public void CountPasses(long passes) => _passes.Add(passes);

    public void CountSweep(SweepPhase phase)
    {
        if (phase is SweepPhase.Finished or SweepPhase.Failed)
        {
            _sweeps.Add(1, Label("outcome", phase == SweepPhase.Failed ? "failed" : "finished"));
        }
    }

    public void CountUnit(string outcome, double seconds)
    {
        _units.Add(1, Label("outcome", outcome));
        _unitSeconds.Record(seconds);
    }

    public void CountItem(bool failed) => _items.Add(1, Label("outcome", failed ? "failed" : "done"));

    public void CountRetry(string kind) => _retries.Add(1, Label("kind", kind));

    public void CountStorageCall(string operation, TimeSpan time) =>
        _storageSeconds.Record(time.TotalSeconds, Label("operation", operation));

    private static KeyValuePair<string, object?> Label(string name, string value) => new(name, value);

    private void Gauge(string name, string description, Func<SweepStatus, long> read) =>
        Meter.CreateObservableGauge(
            name, () => Sweeps.Select(sweep => new Measurement<long>(read(sweep.Value()), Label("sweep", sweep.Key))),
            description: description);
}
