using Certify.Core.Contract;
using Certify.Engine;
using Certify.Engine.Models;
using Certify.Engine.Noise;

namespace Certify.Tests.Models;

public sealed class RepeatabilityTests
{
    private static readonly Shape Shape = new(1, 28, 28);

    [Theory]
    [InlineData("onnx")]
    [InlineData("pt")]
    public void Neither_threads_nor_earlier_batches_change_a_bit(string extension)
    {
        using var fresh = Load(extension, threads: 1);
        using var used = Load(extension, threads: 3);
        foreach (var count in new[] { 1, 700, 300, 300, 5 })
        {
            Run(used, count);
        }

        Assert.Equal(Run(fresh, 300).Values.ToArray(), Run(used, 300).Values.ToArray());
    }

    [Theory]
    [InlineData("onnx")]
    [InlineData("pt")]
    public void A_batch_allocates_no_buffers(string extension)
    {
        using var model = Load(extension, threads: 1);
        Run(model, 128);
        var before = GC.GetAllocatedBytesForCurrentThread();
        Run(model, 128);
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 4096);
    }

    [Fact]
    public void Cancellation_stops_a_batch()
    {
        var workspace = new LocalWorkspace { Cancellation = new CancellationToken(canceled: true) };
        using var model = ModelLoader.Load(TestModels.Options(Paths.InRepository("examples/models/fashion-cnn-s025.onnx")), null, workspace);
        Assert.Throws<OperationCanceledException>(() => Run(model, 1));
    }

    private static LoadedModel Load(string extension, int threads) => ModelLoader.Load(
        TestModels.Options(Paths.InRepository($"examples/models/fashion-cnn-s025.{extension}")), null, new LocalWorkspace { Threads = threads });

    private static ModelOutput Run(LoadedModel model, int count)
    {
        var input = model.Input(count, Shape);
        input.Fill(0.5f);
        GaussianNoise.Add(default, 0, 0.25f, input, input);
        return model.Run();
    }
}
