using Certify.Library;

namespace Certify.Tests.Library;

internal static class Sample
{
    /// <summary>The sample of docs/library.md, line for line.</summary>
    public static async Task RunAsync(string[] args, TextWriter output)
    {
        // Run a sweep file into a folder. The same call resumes it.
        var options = new RunOptions { Set = ["data.max=10", "method.n=500"] };
        await SweepRunner.RunAsync(sweepFile: args[0], outputFolder: args[1], options);

        // Read any output folder, without its model or data.
        var results = SweepResults.Open(args[1]);
        foreach (var point in results.Points)
        {
            var certified = point.ReadRows().Count(row => row.TryGetProperty("radius", out var radius) && radius.GetDouble() > 0);
            output.WriteLine($"{point.Name}: {certified} of {point.Items} certified");
        }

        output.WriteLine($"Differences from the evidence: {results.Verify().Count}");

        // Certify votes that were counted elsewhere.
        output.WriteLine($"Radius: {Certificates.GaussianRadius(count: 99_000, n: 100_000, sigma: 0.5, alpha: 0.001):0.000}");
    }
}
