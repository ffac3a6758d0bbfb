using System.Diagnostics;
using Certify.Tests.Limits;

namespace Certify.Benchmarks.Engine;

internal sealed class Refusals() : Benchmark("refusals", "Seconds from starting certify to its refusal of an oversized or malformed input.")
{
    public override async Task RunAsync(Bench bench)
    {
        foreach (var input in OversizedInputs.All)
        {
            var arguments = input.Write(bench.Scratch("input"), Bench.InRepository("examples"));
            var clock = Stopwatch.StartNew();
            using var process = Bench.Start(bench.Certify, arguments, OversizedInputs.MemoryCap);
            var error = await process.StandardError.ReadToEndAsync();
            await process.WaitForExitAsync();
            Report(input.Name, process.ExitCode == 2 ? $"{clock.Elapsed.TotalSeconds:0.00}" : throw new BenchmarkException(error));
        }
    }
}
