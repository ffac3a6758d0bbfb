using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Summaries;
using Certify.Engine.Attacks;
using Certify.Methods.Shared.PredictionSets;
using Certify.Methods.Shared.Recipes;

namespace Certify.Methods.AdversarialConformal;

/// <summary>One attack at one strength. At strength 0 all attacks are the same probe.</summary>
internal readonly record struct Probe(GradientAttack Attack, double Epsilon)
{
    public static Probe Of(GradientAttack attack, double epsilon) => epsilon == 0 ? new(GradientAttack.Fgsm, 0) : new(attack, epsilon);
}

internal sealed record AdversarialConformalOptions : SetOptions, IThreatOptions
{
    public const int MaxStrengths = 100;

    [Option("The attack on the calibration items. FGSM takes one step of the whole strength.")]
    [OnlyDecides]
    public GradientAttack Attack { get; init; } = GradientAttack.Fgsm;

    [Option("The attack on the test items. By default the same.")]
    [OnlyDecides]
    public GradientAttack? TestAttack { get; init; }

    [Option("The norm of the attacker's ball.")]
    public Norm Norm { get; init; } = Norm.LInfinity;

    [Option("The strengths to calibrate at, besides 0: by default 8/255 and 16/255, or 0.5 and 1 for l2.", Min = 0, Max = 1e6)]
    [OnlyDecides]
    public IReadOnlyList<double>? Epsilon { get; init; }

    [Option("The strengths to test at, besides 0 and epsilon: by default 11 steps of 2/255, or of 0.125 for l2.", Min = 0, Max = 1e6)]
    [OnlyDecides]
    public IReadOnlyList<double>? TestEpsilon { get; init; }

    [Option("PGD's steps, each of 2·epsilon/steps.", Min = 1, Max = 1000)]
    public int Steps { get; init; } = 10;

    [Option("The half-width of the band around 1 − alpha that coverage should stay in.", Above = 0, Below = 1)]
    [OnlyDecides]
    public double Tolerance { get; init; } = 0.03;

    public GradientAttack UsedTestAttack => TestAttack ?? Attack;

    /// <summary>The strength of the headline figures: the first that was named.</summary>
    public double Headline => Named is [var first, ..] ? first : 0;

    public double[] CalibrationStrengths => [.. Named.Append(0).Distinct().Order()];

    public double[] TestStrengths => [.. (TestEpsilon ?? [.. Enumerable.Range(0, 12).Select(Step)]).Union(CalibrationStrengths).Order()];

    public Probe[] CalibrationProbes => [.. CalibrationStrengths.Select(epsilon => Probe.Of(Attack, epsilon))];

    public Probe[] TestProbes => [.. TestStrengths.Select(epsilon => Probe.Of(UsedTestAttack, epsilon))];

    private IReadOnlyList<double> Named => Epsilon ?? [Step(4), Step(8)];

    /// <summary>A strength in words. Whole grey levels read as the field writes them: 8/255.</summary>
    public string Text(double epsilon) => Norm == Norm.LInfinity && Math.Round(255 * epsilon) is > 0 and var levels
        && Math.Abs((255 * epsilon) - levels) < 1e-9 ? $"{levels}/255" : $"{epsilon:G6}";

    /// <summary>An attack in words.</summary>
    public string NameOf(GradientAttack attack) => attack == GradientAttack.Fgsm ? "FGSM" : $"PGD of {Steps} steps";

    private double Step(int steps) => Norm == Norm.L2 ? steps / 8.0 : 2.0 * steps / 255;

    public ThreatModel ThreatIn(InputSpace space) =>
        ThreatModel.Named($"{(UsedTestAttack == GradientAttack.Fgsm ? "FGSM" : $"PGD-{Steps}")} in {(Norm == Norm.L2 ? "ℓ2" : "ℓ∞")}");
}
