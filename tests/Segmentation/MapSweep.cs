using System.Text.Json;
using Certify.Core.Options;
using Certify.Core.Summaries;
using Certify.Core.Sweeps;
using Certify.Engine.Arrays;
using Certify.Engine.Images;

namespace Certify.Tests.Segmentation;

/// <summary>A folder in which segmentation sweeps run on real grains, in this process.</summary>
internal sealed class MapSweep : SweepFolder
{
    /// <summary>TorchScript for class 1 wherever the first channel is above ½.</summary>
    public const string Threshold = "y = torch.mul(torch.sub(torch.narrow(x, 1, 0, 1), 0.5), 20.0)\nreturn torch.cat([torch.neg(y), y], 1)";

    public Findings Findings { get; } = new();

    /// <summary>An ONNX model of any size that runs one convolution.</summary>
    public static byte[] Convolution(int channels, int classes, int side, float[] weights, float[] bias = null, long stride = 1)
    {
        var graph = new OnnxBuilder();
        string[] inputs = [graph.Input(-1, channels, -1, -1), graph.Constant(weights, classes, channels, side, side),
            graph.Constant(bias ?? new float[classes], classes)];
        return graph.ToBytes(
            graph.Node("Conv", inputs, ("pads", Enumerable.Repeat(side / 2L, 4).ToArray()), ("strides", new[] { stride, stride })));
    }

    public void Data(float[] x, int[] dimensions, int[] y, params int[] labelDimensions)
    {
        using var file = new NpzWriter(Folder["data.npz"]);
        file.Add("x", x, dimensions).Add("y", y, labelDimensions);
    }

    public Sweep Plan(string yaml) => LocalSweeps.Plan(WriteSweep(yaml), Findings);

    /// <summary>Runs a sweep file's text into <c>out</c>, afresh, and verifies the result.</summary>
    public Task<SweepSummary> RunAsync(string yaml)
    {
        if (Directory.Exists(Folder["out"]))
        {
            Directory.Delete(Folder["out"], recursive: true);
        }

        return RunVerifiedAsync(yaml, Findings);
    }

    public async Task<PointSummary> AttackAsync(params string[] changes) =>
        (await LocalSweeps.AttackAsync(Open(), Folder[$"attack-{Guid.NewGuid()}"], changes, Findings)).Summary.Points[0];

    /// <summary>The numbers in the PNG that a field of a row names.</summary>
    public int[] Map(JsonElement row, string field = "map") =>
        Png.ReadMask(File.ReadAllBytes(Folder[$"out/{row.Get<string>(field)}"])).Values;
}
