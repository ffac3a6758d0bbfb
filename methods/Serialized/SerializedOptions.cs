using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Summaries;
using Certify.Engine.Equilibria;
using Certify.Methods.Gaussian;
using Certify.Methods.Shared.Voting;

namespace Certify.Methods.Serialized;

internal enum WarmStart
{
    Previous,
    Clean,
}

internal sealed record SerializedOptions : IVotingOptions, IThreatOptions
{
    public const int DefaultAudit = 1000;

    [SigmaOption]
    public required double Sigma { get; init; }

    [Option("Samples that select the class, on the reference model.", Min = 1, Max = 1_000_000)]
    public int N0 { get; init; } = 100;

    [Option("Samples that get a fast prediction.", Min = 1, Max = 100_000_000)]
    public int N { get; init; } = 10_000;

    [Option("How many of those are drawn to be checked on the reference model; at most n are.", Min = 1, Max = 1_000_000)]
    public int Audit { get; init; } = DefaultAudit;

    [AlphaOption]
    [OnlyDecides]
    public double Alpha { get; init; } = 0.001;

    [Option("Solver steps of a fast prediction.", Min = 1, Max = SolverOptions.MaxSteps)]
    public int Steps { get; init; } = 3;

    [Option("The solver of fast predictions. By default that of model.solver.")]
    public SolverKind? Solver { get; init; }

    [Option("Where a batch starts: at the previous batch's state, or at the clean input's fixed point.")]
    public WarmStart Start { get; init; } = WarmStart.Previous;

    [Option("Solver steps of a warm-up, which starts from zero. By default those of model.solver.", Min = 1, Max = SolverOptions.MaxSteps)]
    public int? WarmUp { get; init; }

    [Option("The solver of warm-ups. By default that of fast predictions.")]
    public SolverKind? WarmUpSolver { get; init; }

    [Option("Batches from one warm-up to the next.", Min = 1, Max = 10_000)]
    public int Restart { get; init; } = 100;

    [Option("Also runs plain smoothing on the same samples, at its full cost, to measure what the fast predictions lose.")]
    public bool Compare { get; init; }

    [Option("The radii of the table. By default steps of 0.25 (finer for a small sigma).", Min = 0)]
    [OnlyDecides]
    public IReadOnlyList<double>? Radii { get; init; }

    public int AuditSize => Math.Min(Audit, N);

    /// <summary>Plain smoothing of the same classifier.</summary>
    public GaussianOptions Plain() => new() { Sigma = Sigma, N0 = N0, N = N, Alpha = Alpha };

    public SolverOptions FastSolve(SolverOptions reference) => reference with { Name = Solver ?? reference.Name, Steps = Steps };

    public SolverOptions WarmUpSolve(SolverOptions reference) =>
        reference with { Name = WarmUpSolver ?? Solver ?? reference.Name, Steps = WarmUp ?? reference.Steps };

    public ThreatModel ThreatIn(InputSpace space) => ThreatModel.L2;
}
