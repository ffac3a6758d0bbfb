using System.Text.Json;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Results;
using Certify.Core.Summaries;
using Certify.Core.Sweeps;
using Certify.Engine.Arrays;
using Certify.Engine.Images;
using Certify.Methods;
using Certify.Silo;
using Certify.Silo.Local;

namespace Certify.Tests.Segmentation;

/// <summary>A folder in which segmentation sweeps run on real grains, in this process.</summary>
internal sealed class MapSweep : IDisposable
{
    /// <summary>TorchScript for class 1 wherever the first channel is above ½.</summary>
    public const string Threshold = "y = torch.mul(torch.sub(torch.narrow(x, 1, 0, 1), 0.5), 20.0)\nreturn torch.cat([torch.neg(y), y], 1)";

    public TempFolder Folder { get; } = new();

    public Findings Findings { get; } = new();

    public IReadOnlyList<JsonElement> Rows => Cli.Rows(Folder["out"]);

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

    public Sweep Plan(string yaml) =>
        new(SweepPlanner.Plan(Define(yaml), BuiltInMethods.Catalog, new LocalWorkspace(), Findings), BuiltInMethods.Catalog);

    /// <summary>Runs a sweep file's text into <c>out</c>, afresh, and verifies the result.</summary>
    public async Task<SweepSummary> RunAsync(string yaml)
    {
        if (Directory.Exists(Folder["out"]))
        {
            Directory.Delete(Folder["out"], recursive: true);
        }

        var summary = await RunAsync(Define(yaml), "out");
        Assert.Empty(Differences());
        return summary;
    }

    public async Task<PointSummary> AttackAsync(params string[] changes)
    {
        var run = ResultFolder.Open(Folder["out"], BuiltInMethods.Catalog);
        return (await RunAsync(AttackSweep.Define(run, changes.Select(YamlFile.ParseAssignment), Findings), $"attack-{Guid.NewGuid()}"))
            .Points[0];
    }

    public List<string> Differences() => [.. Verification.Differences(ResultFolder.Open(Folder["out"], BuiltInMethods.Catalog))];

    /// <summary>The numbers in the PNG that a field of a row names.</summary>
    public int[] Map(JsonElement row, string field = "map") =>
        Png.ReadMask(File.ReadAllBytes(Folder[$"out/{row.Get<string>(field)}"])).Values;

    public void Dispose() => Folder.Dispose();

    private SweepDefinition Define(string yaml) => SweepFile.Read(Folder.Write("sweep.yaml", yaml), [], BuiltInMethods.Catalog, Findings);

    private async Task<SweepSummary> RunAsync(SweepDefinition definition, string output) =>
        (await new LocalRun(definition, Folder[output], new EmbeddedOptions("", 1, Device.Cpu, new LocalFiles())).RunAsync(default)).Item2;
}
