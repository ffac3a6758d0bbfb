using Certify.Core.Contract;
using Certify.Core.Results;
using Certify.Core.Summaries;
using Certify.Engine;
using Certify.Engine.Arrays;
using Certify.Engine.Models;
using Certify.Methods.Shared.Patches;
using Certify.Methods.Shared.Patches.Attack;
using TorchSharp;

namespace Certify.Tests.Patches;

/// <summary>Grey images so small that a test can try every patch, with runs and attacks on them through real grains.</summary>
internal sealed class PatchSweep(Shape shape, float[][] images) : SweepFolder
{
    /// <param name="labels">A class for each image, or its marks.</param>
    /// <param name="model">The name of a file in <see cref="SweepFolder.Folder"/>.</param>
    public async Task<PointSummary> RunAsync(string model, string method, int[] labels)
    {
        using (var data = new NpzWriter(Folder["data.npz"]))
        {
            data.Add("x", [.. images.SelectMany(image => image)], images.Length, 1, shape.Height, shape.Width)
                .Add("y", labels, labels.Length == images.Length ? [labels.Length] : [images.Length, labels.Length / images.Length]);
        }

        return (await RunVerifiedAsync($"model: {model}\ndata: data.npz\nmethod: {method}")).Points[0];
    }

    /// <param name="name">The folder of the attack's results.</param>
    public async Task<PointSummary> AttackAsync(string name, params string[] options)
    {
        var (results, summary) = await LocalSweeps.AttackAsync(Open(), Folder[name], options);
        Assert.Empty(Verification.Differences(results));
        return summary.Points[0];
    }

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
}
