using System.Diagnostics;
using Certify.Engine.Networks;
using Certify.Engine.Training.Data;
using Certify.Engine.Training.Optimisation;
using static TorchSharp.torch;

namespace Certify.Engine.Training;

/// <summary>The loss or the weights stopped being finite.</summary>
internal sealed class DivergedException(string message) : Exception(message);

/// <summary>
/// The training loop. A step is a function of the seed, its index and the stored state, so a training that resumes from any checkpoint
/// ends with the weights of one that never stopped.
/// </summary>
internal sealed class Trainer
{
    private static readonly TimeSpan CheckpointInterval = TimeSpan.FromSeconds(15);
    private static readonly TimeSpan EpochCheckpointInterval = TimeSpan.FromSeconds(1);

    private readonly TrainingOptions _options;
    private readonly TrainingContext _context;
    private readonly Learner _learner;
    private readonly Batches _batches;
    private readonly TrainingSeed _seed;
    private readonly Device _device;
    private readonly WeightAverage? _average;
    private readonly Dictionary<string, Tensor> _state;

    /// <param name="options">With the rate and the average settled.</param>
    public Trainer(TrainingOptions options, TrainingContext context, Learner learner, Batches batches)
    {
        (_options, _context, _learner, _batches) = (options, context, learner, batches);
        _seed = new TrainingSeed(options.Seed);
        _device = device(context.Workspace.Device.ToString());
        _average = options.Average > 0 ? new WeightAverage(context.Model.State, options.Average.Value) : null;
        _state =
            new([.. Named("model", context.Model.State), .. Named("learner", learner.State), .. Named("average", _average?.State ?? [])]);
    }

    /// <summary>Trains to the last epoch, and leaves the model with its final weights in evaluation mode.</summary>
    /// <exception cref="OperationCanceledException">The workspace was cancelled; the checkpoint holds every finished step.</exception>
    /// <exception cref="DivergedException">The checkpoint holds the last state that was known to be good.</exception>
    public TrainingRecord Run(TrainingPosition position, Checkpoint checkpoint, ITrainingObserver observer)
    {
        if (position.Step > 0)
        {
            checkpoint.Restore(_state);
        }

        observer.Started(_context, position);
        var unsaved = new Stopwatch();
        void Save(TimeSpan interval)
        {
            if (position.Step > 0 && (!unsaved.IsRunning || unsaved.Elapsed >= interval))
            {
                CheckWeights(position.Step, checkpoint);
                checkpoint.Save(position, _state);
                unsaved.Restart();
            }
        }

        for (var epoch = position.Record.History.Count; epoch < _options.Epochs; epoch++)
        {
            _context.Model.Module.train(true);
            foreach (var pending in Prefetch.Ahead(_batches.Training(epoch, position.Step)))
            {
                if (_context.Workspace.Cancellation.IsCancellationRequested)
                {
                    Save(TimeSpan.Zero);
                    _context.Workspace.Cancellation.ThrowIfCancellationRequested();
                }

                position = pending is null ? position with { Step = position.Step + 1 } : Learn(pending, position, checkpoint, observer);
                Save(CheckpointInterval);
            }

            position = new TrainingPosition(EndEpoch(position), position.Step);
            Save(EpochCheckpointInterval);
            observer.EpochEnded(position.Record);
        }

        CheckWeights(position.Step, checkpoint);
        _average?.Swap();
        _context.Model.Module.train(false);
        return position.Record;
    }

    private static IEnumerable<KeyValuePair<string, Tensor>> Named(string part, IEnumerable<KeyValuePair<string, Tensor>> tensors) =>
        tensors.Select(pair => KeyValuePair.Create($"{part}.{pair.Key}", pair.Value));

    private double Rate(long step) => _options.Optimizer.Lr!.Value * _options.Schedule.Share(step, _batches.PerEpoch, _options.Epochs);

    private TrainingPosition Learn(Pending<Batch> pending, TrainingPosition position, Checkpoint checkpoint, ITrainingObserver observer)
    {
        using var scope = NewDisposeScope();
        var (batch, step) = (pending(_device), position.Step);
        var graded = _learner.Learn(batch, new TrainingStep(_context, step, Rate(step), _seed.SeedTorch("step", step)));
        _average?.Update(step);
        var (loss, score) = Measure(graded, batch);
        if (!double.IsFinite(loss.Sum))
        {
            throw Diverged($"The loss became {(double.IsNaN(loss.Sum) ? "NaN" : "infinite")}", step + 1, checkpoint);
        }

        position = new TrainingPosition(position.Record, step + 1, position.Loss + loss, position.Score + score);
        observer.Stepped(position, batch.Count);
        return position;
    }

    private TrainingRecord EndEpoch(TrainingPosition position)
    {
        var (loss, score, last) = (default(Score), default(Score), position.Step - 1);
        _context.Model.Module.train(false);
        _average?.Swap();
        foreach (var (index, pending) in Prefetch.Ahead(_batches.Validation()).Index())
        {
            // Every epoch is validated under the same noise, so that the curve shows the model's change alone.
            using var scope = NewDisposeScope();
            using var untracked = no_grad();
            var batch = pending(_device);
            var measured =
                Measure(_learner.Validate(batch, new TrainingStep(_context, last, 0, _seed.SeedTorch("validation", index))), batch);
            (loss, score) = (loss + measured.Loss, score + measured.Score);
        }

        _average?.Swap();
        var history = position.Record.History;
        var row = new EpochRecord(history.Count + 1, Rate(last), position.Loss.Mean ?? 0, position.Score.Mean, loss.Mean, score.Mean);
        return position.Record with { History = [.. history, row] };
    }

    private (Score Loss, Score Score) Measure(Graded graded, Batch batch)
    {
        using var untracked = no_grad();
        var score = graded.Outputs is null ? default : _context.Data.Score(graded.Outputs, graded.Targets);
        return (new Score((double)graded.Loss.to(ScalarType.Float64) * batch.Count, batch.Count), score);
    }

    private void CheckWeights(long step, Checkpoint checkpoint)
    {
        using var scope = NewDisposeScope();
        if (!_context.Model.Weights.All(weight => weight.isfinite().all().item<bool>()))
        {
            throw Diverged("A weight became NaN or infinite", step, checkpoint);
        }
    }

    private DivergedException Diverged(string what, long step, Checkpoint checkpoint)
    {
        var kept = checkpoint.MarkDiverged() is { } saved ? $"{checkpoint.Path} keeps the last good state, from step {saved:N0}. " : "";
        return new DivergedException(
            $"{what} at step {step:N0} of {_context.Steps:N0}, and no model was written. {kept}"
            + $"Set optimizer.lr below {_options.Optimizer.Lr}, or set optimizer.clip, and run the same command again.");
    }
}
