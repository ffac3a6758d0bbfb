namespace Certify.Benchmarks.Harness;

/// <summary>A measurement that prints its own figures. Speeds that are to be compared are measured in one run.</summary>
/// <param name="name">Such as <c>noise</c>, or <c>share/gaussian</c> for one of a group.</param>
internal abstract class Benchmark(string name, string about)
{
    public string Name => name;

    public string About => about;

    public bool IsNamed(string asked) => name == asked || name.StartsWith($"{asked}/", StringComparison.Ordinal);

    public abstract Task RunAsync(Bench bench);

    protected static void Report(string what, string figure) => Console.WriteLine($"  {what,-44}{figure}");
}

/// <summary>A benchmark could not measure what it is meant to.</summary>
internal sealed class BenchmarkException(string message) : Exception(message);
