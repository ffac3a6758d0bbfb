using Certify.Benchmarks.Peers;
using Certify.Core.Contract;
using Certify.Engine.Models;

namespace Certify.Benchmarks.Engine;

internal sealed class BatchSizes() : Benchmark("batches", "Samples a second of the bare runtimes, around the default batch size (*).")
{
    public override async Task RunAsync(Bench bench)
    {
        foreach (var model in ComparedModel.All)
        {
            var usual = BatchSize.Settle(null, model.Shape, DeviceKind.Cpu);
            foreach (var format in ComparedModel.Formats)
            {
                using var backend = new BareBackend(await model.FileAsync(format), model.Shape);
                var rates = new[] { usual / 8, usual / 4, usual / 2, usual, 2 * usual, 4 * usual }.Where(batch => batch > 0)
                    .Select(batch => $"{batch}{(batch == usual ? "*" : "")}: {backend.SamplesPerSecond(batch, bench.Window / 4):N0}");
                Report($"{model.Name}.{format}", string.Join("   ", rates));
            }
        }
    }
}
