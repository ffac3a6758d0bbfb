using System.Diagnostics;
using Certify.Core.Contract;

namespace Certify.Core.Sweeps;

/// <summary>What a short trial says of a sampling's cost.</summary>
/// <param name="PassesPerSecond">On one worker; null where no pass was timed.</param>
/// <param name="ExpectedPasses">For the whole sampling, from the items that the trial finished; null where it finished none.</param>
internal sealed record PilotResult(double? PassesPerSecond, int ItemsFinished, long? ExpectedPasses)
{
    /// <summary>The share of the worker's time that its batches were on a GPU; 0 where that was not measured.</summary>
    public double DeviceShare { get; init; }
}

/// <summary>Times a few items for <c>certify plan</c>. Nothing that it computes is kept.</summary>
internal static class Pilot
{
    private const int MaxItems = 40;

    /// <param name="deviceSeconds">Reads the time for which the workspace's GPU has been busy so far.</param>
    public static PilotResult Run(Sweep sweep, int sampling, LocalWorkspace workspace, TimeSpan budget, Func<double>? deviceSeconds = null)
    {
        var (sampler, plan) = (sweep.Sampler(sampling), sweep.Plan.Samplings[sampling]);
        var (tallier, items) = (sampler.CreateTallier(), plan.Inspection.Items);
        using var evaluator = sampler.Prepare(workspace);
        deviceSeconds ??= () => 0;
        var clock = Stopwatch.StartNew();
        var units = new List<(long Passes, double Seconds, double OnDevice)>();
        var finished = new List<long>();
        foreach (var item in Spread(items).Take(MaxItems).TakeWhile(_ => units.Count < 2 || clock.Elapsed < budget))
        {
            try
            {
                var tally = tallier.Open(evaluator.Start(item));
                while (tally.Plan().FirstOrDefault() is { } unit
                    && (units.Count < 2 || clock.Elapsed < budget * (finished.Count == 0 ? 1 : 2)))
                {
                    workspace.Cancellation.ThrowIfCancellationRequested();
                    var passes = workspace.Passes;
                    var start = clock.Elapsed;
                    var busy = deviceSeconds();
                    tally.Merge(unit, evaluator.Evaluate(item, unit));
                    units.Add((workspace.Passes - passes, (clock.Elapsed - start).TotalSeconds, deviceSeconds() - busy));
                }

                if (!tally.Plan().Any())
                {
                    finished.Add(Enumerable.Range(0, plan.Points.Count).Max(tally.Passes));
                }
            }
            catch (ItemFailedException)
            {
                // The run will report this item; it says nothing of the others' cost.
            }
        }

        // The first unit also pays for compiling code and sizing buffers.
        var timed = units.Skip(units.Count > 1 ? 1 : 0).ToList();
        return new PilotResult(
            timed.Exists(unit => unit.Passes > 0) ? timed.Sum(unit => unit.Passes) / timed.Sum(unit => unit.Seconds) : null,
            finished.Count,
            finished.Count == 0 ? null : Math.Min(plan.Inspection.ForwardPasses, (long)Math.Round(finished.Average() * items)))
        {
            DeviceShare = timed.Count == 0 ? 0 : timed.Sum(unit => unit.OnDevice) / timed.Sum(unit => unit.Seconds),
        };
    }

    // Golden-ratio steps cover a data set evenly wherever they are cut off, even one that is sorted by class.
    private static IEnumerable<int> Spread(int items) =>
        Enumerable.Range(0, items == 0 ? 0 : 10 * MaxItems).Select(step => (int)(step * 0.6180339887498949 % 1 * items)).Distinct();
}
