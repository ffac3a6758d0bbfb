using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Voting;
using Certify.Methods.Shared.Voting.Prediction;
using Certify.Methods.Shared.Voting.Tables;

namespace Certify.Methods.Gaussian;

internal sealed record PredictOptions : IVotingOptions
{
    [Option("The noise's standard deviation, for pixels in [0, 1].", Above = 0)]
    public required double Sigma { get; init; }

    [Option("Samples that vote.", Min = 1)]
    [OnlyDecides]
    public required int N { get; init; }

    [Option("The chance that an item gets another class than the smoothed classifier's.", Above = 0, Below = 1)]
    [OnlyDecides]
    public required double Alpha { get; init; }
}

/// <summary>Predicts from plain votes under Gaussian noise, so of a point's options it keeps only three.</summary>
internal sealed class GaussianPredictor : VotePredictor<PredictOptions, ClassifierFacts>
{
    public override MethodDescription Description { get; } =
        new("gaussian/predict", "classification", "none", "Cohen, Rosenfeld and Kolter, 2019");

    public override bool Serves(object point) => !((Settings<GaussianOptions>)point).Method.AveragesScores;

    public override object SettingsFor(object point, StoredRun? run)
    {
        var settings = (Settings<GaussianOptions>)point;
        return new Settings<PredictOptions>
        {
            Model = settings.Model,
            Denoiser = settings.Denoiser,
            Seed = settings.Seed,
            Batch = settings.Batch,
            Data = settings.Data,
            Method = new PredictOptions
            {
                Sigma = settings.Method.Sigma,
                N = settings.Method.N,
                Alpha = settings.Method.Alpha,
            },
        };
    }

    public override (InspectionResult Inspection, ClassifierFacts Facts) Inspect(
        IReadOnlyList<Settings<PredictOptions>> points, IWorkspace workspace, Findings findings) => points[0].Model is null
        ? VoteTable.Read(points[0].Data, workspace.Files, selection: false).Inspect(workspace.Files, findings)
        : ClassifierInspection.Of(points[0], ModelNeeds.Gaussian(points[0].Method.Sigma), workspace, findings)
            .Result(points.Max(point => point.Method.N));

    public override IEvaluator Prepare(Sampling<Settings<PredictOptions>, ClassifierFacts> sampling, IWorkspace workspace) =>
        sampling.Shared.Model is null
            ? new VoteTableEvaluator<VoteTally>(VoteTable.Read(sampling.Shared.Data, workspace.Files, selection: false), tally => tally)
            : new VoteEvaluator<PredictOptions>(sampling, ModelNeeds.Gaussian(sampling.Shared.Method.Sigma), workspace);

    public override ITallier CreateTallier(Sampling<Settings<PredictOptions>, ClassifierFacts> sampling) =>
        new VoteTallier(n0: 0, Quotas(sampling), VoteTallier.UnitSize(sampling.Facts.Shape.Length, sampling.Inspection));

    protected override string NoiseName(PredictOptions options, ClassifierFacts facts) => $"Gaussian noise of sigma {options.Sigma:G6}";
}
