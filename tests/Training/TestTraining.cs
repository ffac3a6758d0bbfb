using Certify.Core.Contract;
using Certify.Engine.Networks;
using Certify.Engine.Training;
using Certify.Methods;

namespace Certify.Tests.Training;

[CollectionDefinition(TestTraining.Alone, DisableParallelization = true)]
public sealed class RepeatableTrainings;

/// <summary>Trains in this process, as <c>certify train</c> does.</summary>
internal sealed class TestTraining : ITrainingObserver
{
    /// <summary>Tests that compare two trainings bit for bit join this collection, which runs while no other test does.</summary>
    public const string Alone = "Trainings that repeat exactly";

    // A process has one libtorch generator, which each training seeds.
    private static readonly Lock Generator = new();

    /// <summary>The line of a training file that names the 500 sample images.</summary>
    public static string SampleData { get; } = $"data: '{Paths.InRepository("examples/data/fashion-mnist")}'\n";

    public List<string> Warnings { get; } = [];

    public long FirstStep { get; private set; } = -1;

    /// <summary>The step after which the training is interrupted.</summary>
    public long StopAfter { get; init; } = -1;

    private CancellationTokenSource Interrupt { get; set; }

    /// <summary>Draws from libtorch's generator, seeded, while no training does.</summary>
    public static T Seeded<T>(Func<T> draw)
    {
        using var turn = Generator.EnterScope();
        new TrainingSeed(0).SeedTorch("test");
        return draw();
    }

    /// <summary>Writes the training file into the folder, and trains the model of that name there.</summary>
    public TrainingRecord Run(TempFolder folder, string yaml, string model = "model", bool force = false)
    {
        using var turn = Generator.EnterScope();
        using var interrupt = Interrupt = new CancellationTokenSource();
        var workspace = new LocalWorkspace { Cancellation = interrupt.Token };
        var plan = TrainingFile.Read(folder.Write("train.yaml", yaml), [], BuiltInTraining.Catalog, workspace.Files);
        using var output = new TrainingOutput(folder[model], force);
        return new TrainingRun(plan, workspace, this).Run(output);
    }

    public void Warn(string message) => Warnings.Add(message);

    public void Started(TrainingContext context, TrainingPosition from) => FirstStep = from.Step;

    public void Stepped(TrainingPosition position, long inputs)
    {
        if (position.Step == StopAfter)
        {
            Interrupt.Cancel();
        }
    }

    public void EpochEnded(TrainingRecord record)
    {
    }
}
