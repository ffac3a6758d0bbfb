using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Voting.Radii;
using Certify.Methods.Shared.Voting.Stopping;
using Certify.Methods.Shared.Voting.Tables;

namespace Certify.Methods.Shared.Voting;

/// <summary>
/// A method that counts a model's votes under noise. It shares samples, stops early and extends as the others do. Where the
/// certificate is a radius for one class, <see cref="Smoothing.SmoothingMethod{TOptions}"/> does the rest too.
/// </summary>
internal abstract class VotingMethod<TOptions, TFacts> : Method<Settings<TOptions>, TFacts>
    where TOptions : IRadiusOptions
    where TFacts : ClassifierFacts
{
    /// <summary>For a method that can read votes that were counted elsewhere, its facts from those of the table.</summary>
    protected virtual Func<ClassifierFacts, TFacts>? FactsOfTable => null;

    public override void Check(Settings<TOptions> settings, Findings findings) => settings.Method.Stop?.Check(findings);

    public override void CheckExtension(Settings<TOptions> earlier, Settings<TOptions> later, Findings findings) => Extension.Check(
        earlier.Method, later.Method, later.Model is null ? Extension.NoMoreVotes : null, findings);

    public override (InspectionResult Inspection, TFacts Facts) Inspect(
        IReadOnlyList<Settings<TOptions>> points, IWorkspace workspace, Findings findings)
    {
        var passes = (long)points[0].Method.N0 + points.Max(point => point.Method.N);
        var (inspection, facts, votesInTable) = Open(points, passes, workspace, findings);
        var reaches = points.Select(point => votesInTable is { } n ? WithVotesOfTable(point, n, findings) : point)
            .Select(point => Reach(point, facts, findings));
        return (inspection with { Notes = [.. inspection.Notes, .. reaches.OfType<string>().Distinct()] }, facts);
    }

    public override IEvaluator Prepare(Sampling<Settings<TOptions>, TFacts> sampling, IWorkspace workspace) => sampling.Shared.Model is null
        ? new VoteTableEvaluator<VoteTally>(VoteTable.Read(sampling.Shared.Data, workspace.Files, selection: true), tally => tally)
        : PrepareModel(sampling, workspace);

    public override ITallier CreateTallier(Sampling<Settings<TOptions>, TFacts> sampling) =>
        Tallier(sampling, sampling.Shared.Method.N0, Quotas(sampling));

    /// <summary>Opens, checks and hashes the inputs, for certificates and predictions alike.</summary>
    /// <param name="passes">The most forward passes that one item takes.</param>
    public (InspectionResult Inspection, TFacts Facts, int? VotesInTable) Open(
        IReadOnlyList<Settings<TOptions>> points, long passes, IWorkspace workspace, Findings findings)
    {
        if (points[0].Model is null && FactsOfTable is { } factsOfTable)
        {
            var table = VoteTable.Read(points[0].Data, workspace.Files, selection: true);
            var found = table.Inspect(workspace.Files, findings);
            return (found.Inspection, factsOfTable(found.Facts), table.Rows.Max(row => row.Votes.N));
        }

        var (inspection, facts) = InspectModel(points, passes, workspace, findings);
        return (inspection, facts, null);
    }

    /// <summary>Counts votes on so many selection samples, and then as the quotas ask.</summary>
    public virtual ITallier Tallier(Sampling<Settings<TOptions>, TFacts> sampling, int n0, IReadOnlyList<VoteQuota> quotas) =>
        new VoteTallier(n0, quotas, UnitSize(sampling), sampling.Inspection.PaddedBatch);

    /// <summary>The noise in words that follow "under".</summary>
    public abstract string NoiseName(TOptions options, TFacts facts);

    protected static int UnitSize(Sampling<Settings<TOptions>, TFacts> sampling) =>
        VoteTallier.UnitSize(sampling.Facts.Shape.Length, sampling.Inspection);

    /// <summary>For data with one class an input.</summary>
    protected static IEvaluator Evaluator(Sampling<Settings<TOptions>, TFacts> sampling, ModelNeeds needs, IWorkspace workspace) =>
        new VoteEvaluator<TOptions>(new(sampling.Points, sampling.Facts, sampling.Inspection), needs, workspace);

    /// <summary>The samples that each point asks for.</summary>
    protected IReadOnlyList<VoteQuota> Quotas(Sampling<Settings<TOptions>, TFacts> sampling) =>
    [
        .. from options in sampling.Points.Select(point => point.Method)
           select new VoteQuota(options.N, Radii(options, sampling.Facts) is { } map ? StoppingRule.Of(options, map) : null),
    ];

    /// <inheritdoc cref="Open"/>
    protected abstract (InspectionResult Inspection, TFacts Facts) InspectModel(
        IReadOnlyList<Settings<TOptions>> points, long passes, IWorkspace workspace, Findings findings);

    /// <summary>Loads the model, for an evaluator of <see cref="VoteUnit"/>s.</summary>
    protected abstract IEvaluator PrepareModel(Sampling<Settings<TOptions>, TFacts> sampling, IWorkspace workspace);

    /// <summary>Checks that a point can certify what it asks for, and says for <c>certify plan</c> how far it can reach.</summary>
    /// <returns>Null after an error.</returns>
    protected abstract string? Reach(Settings<TOptions> point, TFacts facts, Findings findings);

    /// <summary>For a method with a <c>stop</c> option, how the radius follows from the bound on one class.</summary>
    protected virtual RadiusMap? Radii(TOptions options, TFacts facts) => null;

    private static Settings<TOptions> WithVotesOfTable(Settings<TOptions> point, int n, Findings findings)
    {
        var byDefault = (TOptions)OptionSchema.Create(typeof(TOptions));
        if (point.Method.N != n && point.Method.N != byDefault.N)
        {
            findings.Warn("method.n", $"method.n = {point.Method.N} has no effect: n is the number of votes in {point.Data.Path}, {n}.");
        }

        return point with { Method = (TOptions)point.Method.WithN(n) };
    }
}
