using Certify.Methods.Shared.Recipes;

namespace Certify.Methods.AdversarialConformal;

/// <summary>What one unit found for an input.</summary>
/// <param name="Probabilities">One list for each of the unit's probes.</param>
internal sealed record ProbeReading(double[][] Probabilities, double Uniform);

/// <summary>The attacks that a sampling's points ask for, each once. All strengths of FGSM share a gradient, and a unit.</summary>
internal sealed class ProbePlan
{
    private readonly int _steps;

    public ProbePlan(IEnumerable<AdversarialConformalOptions> points)
    {
        _steps = points.First().Steps;
        var probes = points.SelectMany(ProbesOf).Distinct().OrderBy(probe => probe.Epsilon).ToLookup(probe => probe.Attack);
        Units = [[.. probes[GradientAttack.Fgsm]], .. probes[GradientAttack.Pgd].Select(probe => new[] { probe })];
    }

    public IReadOnlyList<Probe[]> Units { get; }

    public static IEnumerable<Probe> ProbesOf(AdversarialConformalOptions point) => point.CalibrationProbes.Union(point.TestProbes);

    /// <summary>The forward passes that distinct probes cost an input. Those of the searches have a backward pass too.</summary>
    public long Passes(IEnumerable<Probe> probes) =>
        probes.Sum(probe => probe.Attack == GradientAttack.Pgd ? _steps + 1L : 1)
        + (probes.Any(probe => probe is { Attack: GradientAttack.Fgsm, Epsilon: > 0 }) ? 1 : 0);

    /// <param name="readings">One a unit.</param>
    public double[] Probabilities(ProbeReading[] readings, Probe probe)
    {
        var (unit, probes) = Units.Index().First(unit => unit.Item.Contains(probe));
        return readings[unit].Probabilities[Array.IndexOf(probes, probe)];
    }
}
