using Certify.Core.Results;

namespace Certify.Tests.Voting;

/// <summary>What the methods that build on voting say of settings that cannot work, on their examples' models and data.</summary>
public sealed class VariantCheckTests : IDisposable
{
    private readonly TinySweep _sweep = new();

    public void Dispose() => _sweep.Dispose();

    [Theory]
    [InlineData("ablation", "keep: 785", "keep = 785 is more than the 784 pixels")]
    [InlineData("ablation", "k: 10", "method.k = 10 takes in all of the model's 10 classes")]
    [InlineData("ablation", "k: 1, n: 5", "The smallest n that can is 14.")]
    [InlineData("ablation", "keep: 45, k: 1, radii: [1, 50]", "The largest reachable radius at keep = 45")]
    [InlineData("ablation", "stop: {radii: [0]}, bound: simultaneous", "needs bound: one-class")]
    [InlineData("ablation", "keep: 20", "was trained with keep = 45")]
    [InlineData("hierarchical", "n: 5", "The smallest n that can is 7.")]
    [InlineData("hierarchical", "select: 0.5", "No item can be certified against method.threat")]
    [InlineData("hierarchical", "noise: {kind: sparse, sigma: 0.5}", "is sparse but sets sigma")]
    [InlineData("hierarchical", "noise: {sigma: 64}", "write 64/255")]
    [InlineData("hierarchical", "stop: {radii: [0]}, bound: multi-class", "only with bound: binary")]
    [InlineData("multiguard", "k: 10", "method.k = 10 takes in all of the model's 10 labels")]
    [InlineData("multiguard", "k: 1, n: 5", "The smallest n that can is 14.")]
    [InlineData("multiguard", "sigma: 0.25, radii: [0, 2]", "2, which no item can reach")]
    [InlineData("multiguard", "sigma: 20", "Few items will be certified")]
    [InlineData("deformation", "n: 5", "The smallest n that can is 10.")]
    [InlineData("deformation", "range: 0.785", "is in degrees. For so many radians, write 44.98.")]
    [InlineData("deformation", "range: 30, sigma: 10", "are both set")]
    [InlineData("deformation", "kind: translation, sigma: 3", "For pixels, set method.unit: pixels.")]
    [InlineData("deformation", "compose: [{rotation: 5}]", "needs kind: affine with sigma")]
    public void Settings_that_cannot_work_are_named_with_the_fix(string method, string options, string message) =>
        Assert.Contains(message, _sweep.Objections(Sweep(method, options)));

    [Theory]
    [InlineData("ablation", "keep: 45")]
    [InlineData("hierarchical", "n0: 10")]
    [InlineData("multiguard", "k_base: 2")]
    [InlineData("deformation", "n0: 10")]
    public async Task A_row_with_a_vote_too_many_does_not_verify(string method, string options)
    {
        await _sweep.RunAsync(Sweep(method, $"n: 50, {options}", items: 1));

        _sweep.EditRows(row => row["counts"]["10"] = 1);

        Assert.Contains("do not add up", $"{Assert.Single(Verification.Differences(_sweep.Open()))}");
    }

    private static string Data(string method) =>
        Paths.InRepository($"examples/data/{(method == "multiguard" ? "fashion-collage/test.npz" : "fashion-mnist")}");

    private static string Sweep(string method, string options, int items = 8) => $$"""
        model: '{{Paths.InRepository($"examples/{method}/model.safetensors")}}'
        data: {path: '{{Data(method)}}', max: {{items}}}
        method: {name: {{method}}, {{options}}}
        """;
}
