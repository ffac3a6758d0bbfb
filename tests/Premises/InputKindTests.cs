using Certify.Engine.Arrays;
using Certify.Engine.Data;

namespace Certify.Tests.Premises;

public sealed class InputKindTests : IDisposable
{
    private const string SumAgainstTen =
        "score = torch.sub(torch.sum(torch.flatten(x, 1), [1]), 10)\nreturn torch.stack([torch.neg(score), score], 1)";

    private readonly PremiseSweep _sweep = new();

    public void Dispose() => _sweep.Dispose();

    [Theory]
    [InlineData("Pixels", null, 1, 4, 4)]
    [InlineData("Pixels", null, 4, 4)]
    [InlineData("Pixels", "Nchw", 16)]
    [InlineData("Features", null, 16)]
    [InlineData("Features", "Features", 4, 4)]
    [InlineData("Points", null, 8, 3)]
    public void The_reader_settles_what_an_array_holds(string kind, string? layout, params int[] shape)
    {
        var options = new DataOptions
        {
            Path = new(_sweep.Solid(0.5f, 0, 2, shape).Folder["data.npz"]),
            Layout = layout is null ? null : Enum.Parse<ArrayLayout>(layout),
        };
        using var data = DataSets.OpenClassification(options, new Core.Contract.LocalFiles());
        Assert.Equal(kind, $"{data.Kind}");
    }

    // Class 0 leads by the first value plus 0.05, and so loses inside a box of 0.1 about 0, unless that box stops at 0.
    [Theory]
    [InlineData(0, 8, 3)]
    [InlineData(0, 24)]
    [InlineData(1, 1, 4, 6)]
    public async Task A_Bayesian_box_is_clipped_for_pixels_alone(double safe, params int[] shape)
    {
        using (var posterior = new NpzWriter(_sweep.Folder["model"]))
        {
            posterior.Add<float>("fc1.weight", [1, .. new float[47]], 2, 24).Add<float>("fc1.bias", [0.05f, 0], 2);
        }

        var summary = await _sweep.Solid(0, label: 0, items: 1, shape).RunAsync("{name: bayesian, epsilon: 0.1}");
        Assert.Equal(safe, _sweep.Rows[0].Get<double>("p_safe_lower"));
        Assert.Equal(safe == 1, summary.Claim.Contains("inside [0, 1]"));
    }

    [Theory]
    [InlineData("fgsm")]
    [InlineData("pgd")]
    public async Task An_attack_moves_features_by_its_strength_and_no_other_way(string attack)
    {
        // The score is 2, and both features move up by 0.5 against label 0.
        await _sweep.Script(SumAgainstTen).Solid(6, label: 0, items: 40, 2)
            .RunAsync($"{{name: adversarial-conformal, attack: {attack}, epsilon: [0.5], test_epsilon: [0.5]}}");
        Vectors.Close(1 / (1 + Math.Exp(-6)), _sweep.Rows[0].GetProperty("scores")[1][0].GetDouble(), 1e-6);
    }

    [Theory]
    [InlineData("{name: gaussian, sigma: 64}", "For 64 grey levels, write 64/255.")]
    [InlineData("{name: adversarial-conformal, epsilon: [8]}", "Did you mean 8/255?")]
    public void Only_pixels_earn_a_warning_about_grey_levels(string method, string warning)
    {
        _sweep.Script(SumAgainstTen).Solid(0.5f, 0, 2, 1, 4, 4).Plan(method);
        Assert.Contains(warning, _sweep.Warnings);
        _sweep.Solid(500, 0, 2, 16).Plan(method);
        Assert.DoesNotContain("255", _sweep.Warnings);
    }
}
