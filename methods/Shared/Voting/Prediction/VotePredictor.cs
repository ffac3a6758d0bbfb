using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Methods.Shared.Inspection;

namespace Certify.Methods.Shared.Voting.Prediction;

/// <summary>A smoothed classifier's predictions from n votes, by <see cref="TopTwoTest"/>.</summary>
internal abstract class VotePredictor<TOptions, TFacts> : Method<Settings<TOptions>, TFacts>, IPredictor
    where TOptions : IVotingOptions
    where TFacts : ClassifierFacts
{
    public virtual bool Serves(object point) => true;

    public PredictionFields Fields(object settings) => new("predict", "p_value");

    public abstract object SettingsFor(object point, StoredRun? run);

    public override void Check(Settings<TOptions> settings, Findings findings)
    {
        // A unanimous vote has the p-value 2 · 2⁻ⁿ.
        var options = settings.Method;
        var smallest = Math.Ceiling(1 - Math.Log2(options.Alpha));
        if (options.N < smallest)
        {
            findings.Error(
                "method.n", $"method.n = {options.N} can never predict at alpha = {options.Alpha}. The smallest n that can is {smallest}.");
        }
    }

    public override ICertifier CreateCertifier(Settings<TOptions> point, Sampling<Settings<TOptions>, TFacts> sampling) =>
        new PredictCertifier(point.Method.Alpha, NoiseName(point.Method, sampling.Facts));

    /// <summary>The test holds for a fixed n, so no point stops early.</summary>
    protected static IReadOnlyList<VoteQuota> Quotas(Sampling<Settings<TOptions>, TFacts> sampling) =>
        [.. sampling.Points.Select(point => new VoteQuota(point.Method.N))];

    protected abstract string NoiseName(TOptions options, TFacts facts);
}

/// <summary>Predicts with a method's own settings, model and noise.</summary>
internal sealed class SmoothedPredictor<TOptions, TFacts>(VotingMethod<TOptions, TFacts> method) : VotePredictor<TOptions, TFacts>
    where TOptions : IRadiusOptions
    where TFacts : ClassifierFacts
{
    public override MethodDescription Description =>
        method.Description with { Name = $"{method.Description.Name}/predict", Threat = "none" };

    public override object SettingsFor(object point, StoredRun? run) => point;

    public override (InspectionResult Inspection, TFacts Facts) Inspect(
        IReadOnlyList<Settings<TOptions>> points, IWorkspace workspace, Findings findings)
    {
        var (inspection, facts, _) = method.Open(points, points.Max(point => point.Method.N), workspace, findings);
        return (inspection, facts);
    }

    public override IEvaluator Prepare(Sampling<Settings<TOptions>, TFacts> sampling, IWorkspace workspace) =>
        method.Prepare(sampling, workspace);

    public override ITallier CreateTallier(Sampling<Settings<TOptions>, TFacts> sampling) =>
        method.Tallier(sampling, n0: 0, Quotas(sampling));

    protected override string NoiseName(TOptions options, TFacts facts) => method.NoiseName(options, facts);
}
