using System.Collections.Concurrent;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Results;
using Certify.Core.Sweeps;
using Certify.Engine;
using Certify.Engine.Models;
using Certify.Engine.Models.Devices;
using Certify.Engine.Models.Segmentation;
using Certify.Methods;
using Certify.Methods.Shared.Voting;
using Certify.Silo;
using Certify.Silo.Local;

namespace Certify.Tests.Devices;

/// <summary>What a GPU is sent and sends back, seen from a simulated one that computes as the CPU does.</summary>
public sealed class FeedingTests : IDisposable
{
    // Checks of the model run batches of one and two.
    private const int Batch = 24;

    private readonly TempFolder _folder = new();
    private readonly SimulatedGpu _gpu = SimulatedGpus.Add();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("gaussian", "data.max=4", "method.n=100")]
    [InlineData("gaussian", "data.max=4", "method.stop={radii: [0.25]}")]
    [InlineData("deformation", "data.max=2", "method.n=100")]
    [InlineData("patchcleanser", "data.max=2")]
    [InlineData("segcertify", "data.max=1", "method.n=72")]
    public async Task A_GPU_gets_one_shape_one_batch_at_a_time_and_gives_the_rows_of_the_CPU(string example, params string[] settings)
    {
        var shapes = new ConcurrentBag<string>();
        var inside = 0;
        _gpu.OnBatch = dimensions =>
        {
            Assert.Equal(1, Interlocked.Increment(ref inside));
            Thread.Sleep(1);
            Interlocked.Decrement(ref inside);
            if (dimensions[0] > 2)
            {
                shapes.Add(string.Join('×', dimensions));
            }
        };

        string[] common = [.. settings, $"batch={Batch}", "model.runtime=onnxruntime"];
        Assert.Equal(await RunAsync(example, common, Device.Cpu), await RunAsync(example, common, _gpu.Device));
        Assert.StartsWith($"{Batch}×", Assert.Single(shapes.Distinct()));
    }

    [Fact]
    public async Task A_unit_on_a_GPU_holds_several_batches_unless_its_sweep_was_stored_without()
    {
        await RunAsync("gaussian", ["data.max=1", "method.n=100"], _gpu.Device);
        var stored = ResultFolder.Open(_folder[$"{_gpu.Device.Kind}"], BuiltInMethods.Catalog).Plan.Samplings[0].Inspection;
        var imageNet = new Shape(3, 224, 224);

        Assert.InRange(VoteTallier.UnitSize(imageNet.Length, stored) / stored.Batch, 4, 16);
        Assert.Equal(stored.Batch, VoteTallier.UnitSize(imageNet.Length, stored with { UnitBatches = null }));
        Assert.Equal(16, BatchSize.InUnit(64, imageNet, DeviceKind.Cuda, denoised: false));
        Assert.Equal(2, BatchSize.InUnit(512, imageNet, DeviceKind.Cuda, denoised: false));
        Assert.Null(BatchSize.InUnit(64, imageNet, DeviceKind.Cuda, denoised: true));
        Assert.Null(BatchSize.InUnit(64, imageNet, DeviceKind.Cpu, denoised: false));
    }

    [Fact]
    public async Task Other_workers_fill_their_batches_while_one_is_on_the_GPU_and_then_wait()
    {
        var shape = new Shape(3, 8, 8);
        var path = _folder.Write("model.onnx", TrialNetwork.Classifier(shape, [4], depth: 1, classes: 2));
        var models = Enumerable.Range(0, 3).Select(_ => Load(TestModels.Options(path), _gpu.Device)).ToList();
        using var filled = new CountdownEvent(models.Count);
        _gpu.OnBatch = _ => Assert.True(filled.Wait(TimeSpan.FromMinutes(1)));

        await Task.WhenAll(models.Select(model => Task.Factory.StartNew(
            () =>
            {
                DeviceTest.Fill(model.Input(1, shape));
                filled.Signal();
                model.Run();
                model.Dispose();
            },
            TaskCreationOptions.LongRunning)));
        Assert.Equal(models.Count * 2 * sizeof(float), DeviceQueue.Of(_gpu.Device).ReturnedBytes);
    }

    [Theory]
    [InlineData(11, false, 19)]
    [InlineData(13, false, 19)]
    [InlineData(13, true, 19)]
    [InlineData(13, false, 1)]
    public void A_segmenter_sends_back_classes_where_it_can_and_still_notices_NaN(int opset, bool channelsLast, int scores)
    {
        var shape = new Shape(3, 6, 10);
        var graph = new OnnxBuilder(opset);
        var weights = new float[scores * 3];
        DeviceTest.Fill(weights);
        var mean = weights.Average();
        weights = Array.ConvertAll(weights, weight => weight - mean);
        var output = channelsLast
            ? graph.Node("MatMul", [graph.Input(-1, 6, 10, 3), graph.Constant(weights, 3, scores)])
            : graph.Node("Conv", [graph.Input(-1, 3, 6, 10), graph.Constant(weights, scores, 3, 1, 1)]);
        var options = TestModels.Options(_folder.Write("model.onnx", graph.ToBytes(output))) with { Segments = true };
        ushort[] Segment(Device device, float firstValue)
        {
            using var model = Load(options, device);
            var segmenter = new Segmenter(model, new InferenceOptions(), Math.Max(2, scores), ScoreKind.Logits);
            var input = segmenter.Input(2, shape);
            DeviceTest.Fill(input);
            input[0] = firstValue;
            return segmenter.Run().ToArray();
        }

        var labels = Segment(_gpu.Device, 0);
        Assert.Equal(Segment(Device.Cpu, 0), labels);
        Assert.True(labels.Distinct().Count() > 1);
        Assert.InRange(DeviceQueue.Of(_gpu.Device).ReturnedBytes, 1, 8 * labels.Length);
        Assert.Throws<ItemFailedException>(() => Segment(_gpu.Device, float.NaN));
        Assert.Throws<ItemFailedException>(() => Segment(_gpu.Device, float.PositiveInfinity));
    }

    [Theory]
    [InlineData(0.5, 2, 3, 1.0, null)]
    [InlineData(0.2, 2, 3, 0.5, "Too few cores")]
    [InlineData(0.2, 16, 2, 0.4, "Too few workers")]
    public void Starvation_is_foreseen_from_a_lone_workers_time(double deviceShare, int cores, int workers, double busy, string? note)
    {
        var feeding = new Feeding(deviceShare, cores, workers);

        Assert.Equal(busy, feeding.Busy, 1e-9);
        Assert.Equal(note, feeding.Starvation?.Split(" would")[0]);
    }

    private static LoadedModel Load(ModelOptions options, Device device) =>
        ModelLoader.Load(options, null, new LocalWorkspace { Device = device });

    private async Task<IReadOnlyList<string>> RunAsync(string example, string[] settings, Device device)
    {
        var sweep = SweepFile.Read(ExampleRuns.SweepFile(example), settings, BuiltInMethods.Catalog, new());
        var folder = _folder[$"{device.Kind}"];
        await new LocalRun(sweep, folder, new EmbeddedOptions("", 3, device, new LocalFiles())).RunAsync(default);
        return Cli.Results(folder);
    }
}
