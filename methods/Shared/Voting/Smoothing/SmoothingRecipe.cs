using Certify.Core.Options;
using Certify.Engine;
using Certify.Engine.Training.Data;
using Certify.Methods.Shared.Inspection;

namespace Certify.Methods.Shared.Voting.Smoothing;

/// <summary>Trains under a smoothing method's noise. Its keys are those that the method adds to <see cref="SmoothingOptions"/>.</summary>
internal sealed record SmoothingRecipe<TMethod, TOptions> : PerturbationRecipe
    where TMethod : SmoothingMethod<TOptions>, new()
    where TOptions : SmoothingOptions
{
    [BorrowedOptions]
    public TOptions Options { get; } = (TOptions)OptionSchema.Create(typeof(TOptions));

    public override void Check(TrainingSet data, Findings findings) => new TMethod().CheckNoise(Options, "recipe", findings);

    protected override ModelNeeds Needs(Shape data) => new TMethod().Noise(Options);
}
