using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Summaries;
using Certify.Methods.Gaussian.Bounds;
using Certify.Methods.Shared.Voting;
using Certify.Methods.Shared.Voting.Stopping;

namespace Certify.Methods.Gaussian;

internal enum Bound
{
    ClopperPearson,
    Bonferroni,
    Multinomial,
    TCertify,
    Bernstein,
    Betting,
}

internal sealed record GaussianOptions : IRadiusOptions, IThreatOptions
{
    public const int DefaultN = 100_000;

    [SigmaOption]
    public required double Sigma { get; init; }

    [SamplesOption(SamplesOptionAttribute.Selection)]
    public int N0 { get; init; } = 100;

    [SamplesOption(SamplesOptionAttribute.Estimation)]
    [OnlyDecides]
    public int N { get; init; } = DefaultN;

    [AlphaOption]
    [OnlyDecides]
    public double Alpha { get; init; } = 0.001;

    [Option("The confidence bound. bernstein and betting average the softmax; the others count votes.")]
    [OnlyDecides]
    public Bound Bound { get; init; } = Bound.ClopperPearson;

    [Option("For t-certify, the share of alpha spent on the top class: a number, selection, or grid (unproved).")]
    [OnlyDecides]
    public AlphaSplit Split { get; init; } = AlphaSplit.Half;

    [Option("For bernstein and betting, what the logits are divided by before the softmax.", Min = 1e-9, Max = 1e9)]
    [OnlyDecides]
    public double Temperature { get; init; } = 1;

    [Option("The margin that gives the radius. By default gaussian, or probability where lipschitz is given.")]
    [OnlyDecides]
    public Margin? Margin { get; init; }

    [Option("For the probability margin of bernstein and betting, a proven ℓ2 Lipschitz constant of the logits.", Min = 1e-9)]
    [OnlyDecides]
    public double? Lipschitz { get; init; }

    [Option("Stops sampling an item early: {radii: [0, 0.25, 0.5]} for the table, or {tolerance: 0.01} for each radius.")]
    [OnlyDecides]
    public StopOptions? Stop { get; init; }

    [SamplesOption(SamplesOptionAttribute.Chunk)]
    [OnlyDecides]
    public int Chunk { get; init; } = 100;

    [Option("The radii of the table. By default those of stop, or steps of 0.25 (finer for a small sigma).", Min = 0)]
    [OnlyDecides]
    public IReadOnlyList<double>? Radii { get; init; }

    public bool AveragesScores => Bound is Bound.Bernstein or Bound.Betting;

    public Margin UsedMargin => Margin ?? (Lipschitz is null ? Bounds.Margin.Gaussian : Bounds.Margin.Probability);

    public ThreatModel ThreatIn(InputSpace space) => ThreatModel.L2;

    public IRadiusOptions WithN(int n) => this with { N = n };
}
