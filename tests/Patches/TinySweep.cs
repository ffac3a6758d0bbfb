using System.Text.Json;
using System.Text.Json.Nodes;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Results;
using Certify.Core.Summaries;
using Certify.Core.Sweeps;
using Certify.Engine;
using Certify.Engine.Arrays;
using Certify.Engine.Models;
using Certify.Methods;
using Certify.Methods.Patches;
using Certify.Methods.Patches.Attack;
using Certify.Silo;
using Certify.Silo.Local;
using TorchSharp;

namespace Certify.Tests.Patches;

/// <summary>Grey images so small that a test can try every patch, with runs and attacks on them through real grains.</summary>
internal sealed class TinySweep(Shape shape, float[][] images) : IDisposable
{
    public TempFolder Folder { get; } = new();

    public IReadOnlyList<JsonElement> Rows => Cli.Rows(Folder["out"]);

    /// <param name="labels">A class for each image, or its marks.</param>
    /// <param name="model">The name of a file in <see cref="Folder"/>.</param>
    public Task<PointSummary> RunAsync(string model, string method, int[] labels)
    {
        using (var data = new NpzWriter(Folder["data.npz"]))
        {
            data.Add("x", [.. images.SelectMany(image => image)], images.Length, 1, shape.Height, shape.Width)
                .Add("y", labels, labels.Length == images.Length ? [labels.Length] : [images.Length, labels.Length / images.Length]);
        }

        var file = Folder.Write("sweep.yaml", $"model: {model}\ndata: data.npz\nmethod: {method}");
        return RunAsync(SweepFile.Read(file, [], BuiltInMethods.Catalog, new Findings()), "out");
    }

    /// <param name="name">The folder of the attack's results.</param>
    public Task<PointSummary> AttackAsync(string name, params string[] options)
    {
        var run = ResultFolder.Open(Folder["out"], BuiltInMethods.Catalog);
        return RunAsync(AttackSweep.Define(run, options.Select(YamlFile.ParseAssignment), new Findings()), name);
    }

    /// <summary>Makes the rows claim what the run did not find.</summary>
    public void Forge(Action<JsonObject> edit) => File.WriteAllLines(Folder["out/results.jsonl"], Rows.Select(row =>
    {
        var edited = JsonObject.Create(row);
        edit(edited);
        return edited.ToJsonString();
    }));

    public IEnumerable<Region> Positions(Extent patch) =>
        from top in Enumerable.Range(0, shape.Height - patch.Height + 1)
        from left in Enumerable.Range(0, shape.Width - patch.Width + 1)
        select new Region(top, left, patch.Height, patch.Width);

    /// <summary>The image with every pattern of black and white in the patches.</summary>
    public IEnumerable<float[]> Extremes(float[] image, params Region[] patches)
    {
        var pixels = Enumerable.Range(0, shape.Length).Where(pixel => patches.Any(patch => Holds(patch, pixel))).ToList();
        return Enumerable.Range(0, 1 << pixels.Count).Select(bits =>
            image.Select((value, pixel) => pixels.IndexOf(pixel) is >= 0 and var bit ? (bits >> bit) & 1 : value).ToArray());
    }

    /// <summary>The image with a patch at every position: its extremes, and what PGD makes of it against the plain model.</summary>
    /// <param name="loss">What PGD raises, from the model's outputs.</param>
    public List<float[]> EveryPatch(float[] image, Extent patch, string model, Func<torch.Tensor, torch.Tensor> loss)
    {
        var (workspace, random) = (new LocalWorkspace(), new Random(0));
        using var network = ModelLoader.LoadDifferentiable(TestModels.Options(Folder[model]), null, workspace);
        float[] Optimised(Region at) =>
            new PatchPgd(3, 0.2).Ascend(new Sample(shape, image), [at], random, workspace, pixels => loss(network.Forward(pixels)));

        return [.. Positions(patch).SelectMany(at => Extremes(image, at).Append(Optimised(at)))];
    }

    public bool Holds(Region region, int pixel) =>
        (uint)((pixel / shape.Width) - region.Top) < region.Height && (uint)((pixel % shape.Width) - region.Left) < region.Width;

    public void Dispose() => Folder.Dispose();

    private async Task<PointSummary> RunAsync(SweepDefinition definition, string folder)
    {
        var run = new LocalRun(definition, Folder[folder], new EmbeddedOptions("", 1, Device.Cpu, new LocalFiles()));
        var (results, summary) = await run.RunAsync(default);
        Assert.Empty(Verification.Differences(results));
        return summary.Points[0];
    }
}
