using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Voting.Stopping;

namespace Certify.Methods.Shared.Voting;

/// <summary>A method whose evidence is a <see cref="VoteEvidence"/>: it shares samples, stops early and extends as the others do.</summary>
internal abstract class VotingMethod<TOptions, TFacts> : Method<Settings<TOptions>, TFacts>
    where TOptions : IVotingOptions
    where TFacts : ClassifierFacts
{
    public override void CheckExtension(Settings<TOptions> earlier, Settings<TOptions> later, Findings findings) => Extension.Check(
        earlier.Method, later.Method, later.Model is null ? Extension.NoMoreVotes : null, findings);

    public override ITallier CreateTallier(Sampling<Settings<TOptions>, TFacts> sampling) =>
        Tallier(sampling, VoteTallier.UnitSize(sampling.Facts.Shape.Length, sampling.Inspection.Batch));

    /// <summary>The most passes that one item takes.</summary>
    protected static long Passes(IReadOnlyList<Settings<TOptions>> points) =>
        (long)points[0].Method.N0 + points.Max(point => point.Method.N);

    protected VoteTallier Tallier(Sampling<Settings<TOptions>, TFacts> sampling, int unitSize)
    {
        StoppingRule? Rule(TOptions options) => options.Stop is { } stop && Radii(options, sampling.Facts) is { } map
            ? new StoppingRule(stop, options.Looks(), map)
            : null;

        return new(
            sampling.Shared.Method.N0, [.. sampling.Points.Select(point => new VoteQuota(point.Method.N, Rule(point.Method)))], unitSize);
    }

    /// <summary>For a method with a <c>stop</c> option, how the radius follows from the bound on one class.</summary>
    protected virtual RadiusMap? Radii(TOptions options, TFacts facts) => null;

    /// <summary>For data with one class an input.</summary>
    protected static IEvaluator Evaluator(Sampling<Settings<TOptions>, TFacts> sampling, ModelNeeds needs, IWorkspace workspace) =>
        new VoteEvaluator<TOptions>(new(sampling.Points, sampling.Facts, sampling.Inspection), needs, workspace);
}
