using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Summaries;
using Certify.Methods.Shared.Voting;
using Certify.Methods.Shared.Voting.Radii;

namespace Certify.Methods.MultiGuard;

internal enum MultiGuardBound
{
    /// <summary>The paper's theorem.</summary>
    Joint,

    /// <summary>Without the terms that bound several labels together.</summary>
    NoJoint,

    /// <summary>Counts the true labels that each have a top-k certificate of their own (Jia et al., 2020).</summary>
    PerLabel,
}

internal sealed record MultiGuardOptions : IRadiusOptions, IThreatOptions
{
    public const int MaxK = 100;

    [SigmaOption]
    public double Sigma { get; init; } = 0.5;

    [Option("Labels that the smoothed model returns. The paper has 3 for VOC, and 10 for COCO and NUS-WIDE.", Min = 1, Max = MaxK)]
    [OnlyDecides]
    public int K { get; init; } = 3;

    [Option("Labels that the base model returns for a sample. The paper has 1 for VOC, and 3 for the others.", Min = 1, Max = MaxK)]
    public int KBase { get; init; } = 1;

    [SamplesOption("Samples that vote.")]
    [OnlyDecides]
    public int N { get; init; } = 1000;

    [AlphaOption("The chance that any of an item's sizes is wrong.")]
    [OnlyDecides]
    public double Alpha { get; init; } = 0.001;

    [Option("The ℓ2 radii at which sizes are certified. By default round steps up to 4 sigma.", Min = 0)]
    [OnlyDecides]
    public IReadOnlyList<double>? Radii { get; init; }

    [Option("The certificate: joint, or one of the baselines no-joint and per-label.")]
    [OnlyDecides]
    public MultiGuardBound Bound { get; init; }

    public IReadOnlyList<double> UsedRadii => Radii ?? RadiusGrid.UpTo(4 * Sigma);

    public ThreatModel ThreatIn(InputSpace space) => ThreatModel.L2;

    public IRadiusOptions WithN(int n) => this with { N = n };

    /// <summary>Whether both kinds of top leave out one of a model's labels. If not, that is an error.</summary>
    public bool FitsIn(int classes, Findings findings)
    {
        var most = Math.Max(K, KBase);
        if (most >= classes)
        {
            var key = K == most ? "method.k" : "method.k_base";
            findings.Error(key, $"{key} = {most} takes in all of the model's {classes} labels. Use {classes - 1} or less.");
        }

        return most < classes;
    }
}
