using System.Diagnostics;
using Certify.Client.Terminal;
using Certify.Engine.Networks;
using Certify.Engine.Training;

namespace Certify.Client.Training;

/// <summary>A training's progress on standard error: a line an epoch, and more while a long epoch lasts.</summary>
internal sealed class TrainingDisplay(int epochs, LossCurves curves) : ITrainingObserver
{
    private const int MaxEpochLines = 50;
    private const double SecondsBetweenLines = 10;

    private readonly Stopwatch _clock = new();
    private double _shownAt;
    private long _firstStep;
    private long _step;
    private long _steps;
    private long _inputs;

    /// <summary>The last finished epoch in a line.</summary>
    public static string Describe(TrainingRecord record, int epochs)
    {
        string Figures(double loss, double? score) => $"loss {loss:G4}{(score is null ? "" : $", {record.Metric} {score:G4}")}";

        var last = record.History[^1];
        var validation = last.ValidationLoss is { } loss ? $"; validation {Figures(loss, last.ValidationScore)}" : "";
        return $"epoch {last.Epoch}/{epochs}: {Figures(last.Loss, last.Score)}{validation}";
    }

    public void Warn(string message) => Messages.Warn(message);

    public void Started(TrainingContext context, TrainingPosition from)
    {
        (_firstStep, _step, _steps) = (from.Step, from.Step, context.Steps);
        Messages.Note(
            $"{(from.Step > 0 ? $"Resuming from the checkpoint at step {from.Step:N0}: training" : "Training")} "
            + $"{Quantities.Count(context.Model.Weights.Sum(weight => weight.NumberOfElements), "weight")} on "
            + $"{Quantities.Count(context.Items, "input")} of {context.Data.Shape}, for {Quantities.Count(context.Steps, "step")}.");
        _clock.Start();
    }

    public void Stepped(TrainingPosition position, long inputs)
    {
        (_step, _inputs) = (position.Step, _inputs + inputs);
        if (Overdue())
        {
            Show($"epoch {position.Record.History.Count + 1}/{epochs}, step {_step:N0}/{_steps:N0}: loss {position.Loss.Mean:G4}");
        }
    }

    public void EpochEnded(TrainingRecord record)
    {
        if (record.History.Count % (1 + ((epochs - 1) / MaxEpochLines)) == 0 || _step == _steps)
        {
            curves.Write(record);
            Show(Describe(record, epochs));
        }
    }

    private bool Overdue() => _clock.Elapsed.TotalSeconds - _shownAt >= Math.Clamp(_shownAt / 20, SecondsBetweenLines, 60);

    private void Show(string text)
    {
        _shownAt = _clock.Elapsed.TotalSeconds;
        var time = _step == _steps
            ? $"done in {Quantities.Duration(_shownAt)}"
            : $"{Quantities.Duration(_shownAt / Math.Max(1, _step - _firstStep) * (_steps - _step))} left";
        Messages.Note($"{text}; {_inputs / _shownAt:N0} inputs/s, {time}");
    }
}
