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
        float[] expected;
        using (var fresh = Load(extension, threads: 1))
        {
            expected = Run(fresh, 300).Values.ToArray();
        }

        using var used = Load(extension, threads: 3);
        foreach (var count in new[] { 1, 700, 300, 300, 5 })
        {
            Run(used, count);
        }

        Assert.Equal(expected, Run(used, 300).Values.ToArray());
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
    public void Workers_share_a_model_until_the_last_is_done_or_its_file_changes()
    {
        using var folder = new TempFolder();
        var input = new Sample(new Shape(1, 1, 1), [1]);
        var options = TestModels.Options(folder.Write("net.onnx", TestModels.Linear(input.Shape, [[2]])));
        using var first = ModelLoader.Load(options, null, new LocalWorkspace());
        using var second = ModelLoader.Load(options with { Scale = 10 }, null, new LocalWorkspace());
        first.Dispose();
        first.Dispose();
        Assert.Equal([[20f]], second.Answers(input));

        File.SetLastWriteTimeUtc(folder.Write("net.onnx", TestModels.Linear(input.Shape, [[3]])), DateTime.UtcNow.AddMinutes(1));
        Assert.Equal([[3f]], TestModels.Answers(options, input));
    }

    [Fact]
    public void Cancellation_stops_a_batch()
    {
        var workspace = new LocalWorkspace { Cancellation = new CancellationToken(canceled: true) };
        using var model = ModelLoader.Load(
            TestModels.Options(Paths.InRepository("examples/models/fashion-cnn-s025.onnx")), null, workspace);
        Assert.Throws<OperationCanceledException>(() => Run(model, 1));
    }

    private static LoadedModel Load(string extension, int threads) => ModelLoader.Load(
        TestModels.Options(Paths.InRepository($"examples/models/fashion-cnn-s025.{extension}")), null,
        new LocalWorkspace { Threads = threads });

    private static ModelOutput Run(LoadedModel model, int count)
    {
        var input = model.Input(count, Shape);
        input.Fill(0.5f);
        GaussianNoise.Add(default, 0, 0.25f, input, input);
        return model.Run();
    }
}
