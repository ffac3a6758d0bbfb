using Certify.Engine.Networks;

namespace Certify.Engine.Training;

/// <summary>Is told how a training goes, on the training thread.</summary>
internal interface ITrainingObserver
{
    void Warn(string message);

    /// <param name="from">Step 0, or what a checkpoint held.</param>
    void Started(TrainingContext context, TrainingPosition from);

    /// <param name="inputs">The size of the step's batch.</param>
    void Stepped(TrainingPosition position, long inputs);

    void EpochEnded(TrainingRecord record);
}
