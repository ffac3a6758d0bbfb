using Certify.Core.Contract;
using Certify.Engine.Training.Data;
using Certify.Engine.Training.Optimisation;

namespace Certify.Engine.Training;

/// <summary>What stays the same through a training.</summary>
/// <param name="Items">The positions that are learnt from in an epoch.</param>
/// <param name="Steps">The updates of the whole training.</param>
internal sealed record TrainingContext(
    Trainee Model, TrainingSet Data, OptimizerOptions Optimizer, IWorkspace Workspace, int Items, long Steps);

/// <summary>One batch's place in a training.</summary>
/// <param name="Index">The number of earlier updates.</param>
/// <param name="Rate">The learning rate that the schedule gives.</param>
/// <param name="Seed">This batch's own, for randomness that does not come from libtorch.</param>
internal sealed record TrainingStep(TrainingContext Context, long Index, double Rate, int Seed)
{
    public Trainee Model => Context.Model;

    public TrainingSet Data => Context.Data;

    /// <summary>
    /// Rises from 0 to 1 over the first <paramref name="share"/> of the training, as for warming up an attack's strength.
    /// </summary>
    public double Ramp(double share) => share > 0 ? Math.Min(1, (Index + 1) / (share * Context.Steps)) : 1;

    /// <summary>Runs the model on a batch as it stands, and takes the task's loss.</summary>
    public Graded Grade(Batch batch)
    {
        var outputs = Data.Forward(Model, batch);
        return new Graded(Data.Loss(outputs, batch.Targets), outputs, batch.Targets);
    }
}
