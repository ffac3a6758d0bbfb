using Certify.Core.Results;

namespace Certify.Client.Terminal;

/// <summary>Estimates the time left. Items count by their planned passes, since those of two points can differ a thousandfold.</summary>
internal sealed class TimeLeft(SweepProgress first)
{
    private double _plannedDone = first.PlannedDone;
    private double _lastResultAt;

    /// <param name="now">Seconds since <c>first</c>.</param>
    public void Note(SweepProgress progress, double now) =>
        (_lastResultAt, _plannedDone) = (progress.PlannedDone > _plannedDone ? now : _lastResultAt, progress.PlannedDone);

    /// <summary>Until an item has finished, nothing shows how many of its passes it needs, and only an upper bound is known.</summary>
    /// <param name="rate">Passes a second, if any have run.</param>
    public string? Describe(SweepProgress progress, double now, double? rate)
    {
        var (done, left) = (progress.PlannedDone - first.PlannedDone, progress.Planned - progress.PlannedDone);
        return done > 0 ? $"{Quantities.Duration(Math.Max(0, (_lastResultAt / done * left) - (now - _lastResultAt)))} left"
            : (left - (progress.PassesRun - first.PassesRun)) / rate is > 0 and var most ? $"up to {Quantities.Duration(most)} left"
            : null;
    }
}
