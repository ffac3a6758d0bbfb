using Certify.Core.Options;

namespace Certify.Engine.Training.Optimisation;

internal enum ScheduleKind
{
    Cosine,
    Step,
    OneCycle,
    Constant,
}

/// <summary>The <c>schedule:</c> key of a training file: how the learning rate moves.</summary>
internal sealed record Schedule
{
    [Option("The shape of the curve.", Shorthand = true)]
    public ScheduleKind Name { get; init; } = ScheduleKind.Cosine;

    [Option(
        "The share of the training in which the rate rises to its peak: 0.3 for one-cycle, 0.05 for cosine, else 0.", Min = 0, Below = 1)]
    public double? Warmup { get; init; }

    [Option("For step: the epochs between drops. By default a third of all.", Min = 1)]
    public int? Every { get; init; }

    [Option("For step: what each drop multiplies the rate by.", Above = 0, Max = 1)]
    public double Factor { get; init; } = 0.1;

    /// <summary>The rate of a step as a share of the peak.</summary>
    public double Share(long step, long stepsPerEpoch, int epochs)
    {
        var warmup = Warmup ?? Name switch { ScheduleKind.OneCycle => 0.3, ScheduleKind.Cosine => 0.05, _ => 0 };

        // Taken at the middle of the step, so that neither the first nor the last is wasted at rate 0.
        var progress = (step + 0.5) / (stepsPerEpoch * epochs);
        if (progress < warmup)
        {
            return Name == ScheduleKind.OneCycle ? 1 - (0.96 * Fall(progress / warmup)) : progress / warmup;
        }

        return Name switch
        {
            ScheduleKind.Constant => 1,
            ScheduleKind.Step => Math.Pow(Factor, step / stepsPerEpoch / (Every ?? ((epochs + 2) / 3))),
            _ => Fall((progress - warmup) / (1 - warmup)),
        };
    }

    private static double Fall(double progress) => (1 + Math.Cos(Math.PI * progress)) / 2;
}
