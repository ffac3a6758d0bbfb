namespace Certify.Benchmarks.Harness;

/// <summary>
/// Speeds that are measured in turn, several times over. A shared machine's speed drifts by tens of per cent within a minute, so a
/// ratio is taken within each round, and the median of those is reported with their range.
/// </summary>
internal sealed class Rounds
{
    private readonly Dictionary<string, List<double>> _speeds = [];

    public void Add(string name, double speed) => (_speeds.TryGetValue(name, out var known) ? known : _speeds[name] = []).Add(speed);

    public double Median(string name) => Middle([.. _speeds[name].Order()]);

    public string Ratio(string name, string baseline)
    {
        var ratios = _speeds[name].Zip(_speeds[baseline], (speed, other) => speed / other).Order().ToList();
        return $"{Middle(ratios):0.00}× ({ratios[0]:0.00}–{ratios[^1]:0.00})";
    }

    private static double Middle(List<double> sorted) => (sorted[(sorted.Count - 1) / 2] + sorted[sorted.Count / 2]) / 2;
}
