using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Voting.Prediction;
using Certify.Methods.Shared.Voting.Radii;

namespace Certify.Methods.Shared.Voting.Smoothing;

/// <summary>A method that brings a training recipe of its own name.</summary>
internal interface ITrainedMethod
{
    /// <summary>Null where the method's recipes are registered by hand.</summary>
    Choice? Recipe { get; }
}

/// <summary>
/// Randomized smoothing: select a class on n0 noisy copies of an input, bound its probability on n more, and turn the bound into a
/// radius. A method gives its options (see <see cref="SmoothingOptions"/>), <see cref="Noise"/>, <see cref="Radius"/> and
/// <see cref="Claim"/>. Checks, shared samples, stopping, <c>--extend</c>, <c>predict</c>, tables, <c>verify</c> and training follow.
/// </summary>
internal abstract class SmoothingMethod<TOptions> : VotingMethod<TOptions, ClassifierFacts>, ITrainedMethod
    where TOptions : IRadiusOptions
{
    public override IReadOnlyList<IMethod> Companions => [new SmoothedPredictor<TOptions, ClassifierFacts>(this)];

    public override IReadOnlyList<string> Recipes => [Description.Name];

    public Choice? Recipe => typeof(TOptions).IsAssignableTo(typeof(SmoothingOptions))
        ? new Choice(Description.Name, typeof(SmoothingRecipe<,>).MakeGenericType(GetType(), typeof(TOptions)))
        : null;

    protected override Func<ClassifierFacts, ClassifierFacts>? FactsOfTable => facts => facts;

    /// <summary>How one noisy copy of an input is drawn, and the noise's name.</summary>
    public abstract ModelNeeds Noise(TOptions options);

    /// <summary>The radius that is certified once the selected class is known to have at least the probability p.</summary>
    /// <param name="input">The size of an input. It is null before the data is opened, and for a table of votes.</param>
    /// <returns>Null where the formula needs that size and does not have it.</returns>
    public abstract RadiusMap? Radius(TOptions options, Shape? input);

    /// <summary>One sentence on what a radius guarantees. The chance that it is wrong is added.</summary>
    public abstract string Claim(TOptions options);

    /// <summary>Checks the options of the noise, in a sweep and in training.</summary>
    /// <param name="owner"><c>method</c> or <c>recipe</c>.</param>
    public virtual void CheckNoise(TOptions options, string owner, Findings findings)
    {
    }

    /// <summary>The radius of a unanimous vote, which no item can exceed.</summary>
    public virtual double Largest(TOptions options, RadiusMap radius) => options.Radius(options.Unanimous(), radius);

    /// <summary>The radius for a point's own inputs. <see cref="Check"/> has refused a point that has none.</summary>
    public RadiusMap RadiusOf(Settings<TOptions> point, ClassifierFacts facts) =>
        Radius(point.Method, point.Model is null ? null : facts.Shape)!;

    public override void Check(Settings<TOptions> settings, Findings findings)
    {
        base.Check(settings, findings);
        CheckNoise(settings.Method, "method", findings);
        CheckCombinations(settings, findings);
        if (findings.HasErrors)
        {
            return;
        }

        if (Radius(settings.Method, input: null) is { } radius)
        {
            CheckReach(settings.Method, radius, findings);
        }
        else if (settings.Model is null)
        {
            findings.Error(
                "model", "The sweep names no model. This radius depends on an input's size, which a table of votes does not give.");
        }
    }

    public override ICertifier CreateCertifier(Settings<TOptions> point, Sampling<Settings<TOptions>, ClassifierFacts> sampling) =>
        new SmoothingCertifier<TOptions>(this, point, sampling);

    public override string NoiseName(TOptions options, ClassifierFacts facts) => Noise(options).NoiseName;

    /// <summary>Checks the keys that exclude each other.</summary>
    protected virtual void CheckCombinations(Settings<TOptions> settings, Findings findings)
    {
        if (settings.Model is null && (settings.Method.Stop is not null || settings.Denoiser is not null))
        {
            findings.Error("model", "The sweep names no model. A table of votes needs none, but stop and denoiser do.");
        }
    }

    /// <summary>The settings that limit the radius, for messages.</summary>
    protected virtual string Limits(TOptions options) => $"n = {options.N} and alpha = {options.Alpha} under {Noise(options).NoiseName}";

    protected override (InspectionResult Inspection, ClassifierFacts Facts) InspectModel(
        IReadOnlyList<Settings<TOptions>> points, long passes, IWorkspace workspace, Findings findings) =>
        ClassifierInspection.Of(points[0], Noise(points[0].Method), workspace, findings).Result(passes);

    protected override IEvaluator PrepareModel(Sampling<Settings<TOptions>, ClassifierFacts> sampling, IWorkspace workspace) =>
        Evaluator(sampling, Noise(sampling.Shared.Method), workspace);

    protected override string Reach(Settings<TOptions> point, ClassifierFacts facts, Findings findings)
    {
        // The n of a table of votes, and the size of an input, are known only now.
        var radius = RadiusOf(point, facts);
        if (point.Model is null || Radius(point.Method, input: null) is null)
        {
            CheckReach(point.Method, radius, findings);
        }

        return $"The largest possible radius is {RadiusGrid.Text(Largest(point.Method, radius))} at {Limits(point.Method)}.";
    }

    protected override RadiusMap? Radii(TOptions options, ClassifierFacts facts) => Radius(options, facts.Shape);

    /// <summary>Checks that n can certify anything, and the radii that were asked for.</summary>
    private void CheckReach(TOptions options, RadiusMap radius, Findings findings)
    {
        if (options.CheckN(n => Largest((TOptions)options.WithN(n), radius) > 0, findings))
        {
            options.CheckRadii(options.Radii, Largest(options, radius), Limits(options), findings);
        }
    }
}
