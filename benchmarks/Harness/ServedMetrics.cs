namespace Certify.Benchmarks.Harness;

/// <summary>One answer of <c>/metrics</c>.</summary>
internal sealed class ServedMetrics(string[] lines)
{
    public static async Task<ServedMetrics> ReadAsync(HttpClient http) => new((await http.GetStringAsync("/metrics")).Split('\n'));

    /// <summary>A metric, summed over its labels.</summary>
    public double Total(string name) => lines.Where(line => line.StartsWith(name, StringComparison.Ordinal))
        .Sum(line => double.Parse(line[Math.Max(name.Length, line.LastIndexOf('}') + 1)..].Trim().Split(' ')[0]));
}
