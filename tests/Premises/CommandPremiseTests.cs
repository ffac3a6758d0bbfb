using Certify.Core;
using Certify.Engine;
using Certify.Engine.Arrays;

namespace Certify.Tests.Premises;

public sealed class CommandPremiseTests : IDisposable
{
    private const string Gaussian = "{name: gaussian, sigma: 0.25, n: 100, n0: 20}";

    private readonly PremiseSweep _sweep = new();

    public void Dispose() => _sweep.Dispose();

    [Fact]
    public async Task A_set_is_judged_by_the_calibrated_kind_of_scores()
    {
        // The logits [0, 1] of the new input sum to 1. Taken for probabilities they would rule out class 0, whose chance is 27%.
        var random = new Random(0);
        double[] logits = [.. Enumerable.Range(0, 300).Select(_ => (4 * random.NextDouble()) - 2)];
        int[] labels = [.. logits.Select(logit => random.NextDouble() < 1 / (1 + Math.Exp(-logit)) ? 1 : 0)];
        await _sweep.Model(TestModels.Linear(new Shape(1, 1, 1), [[0], [8]], [0, -4]))
            .Data(logits.Select(logit => (float)((logit / 8) + 0.5)), labels, 1, 1, 1)
            .RunAsync("{name: conformal, epsilon: 0, alpha: 0.05}");

        Assert.Equal(["1,0"], Sets([0.625f]));
    }

    [Fact]
    public async Task No_tiny_change_draws_a_robust_APS_set_that_misses()
    {
        int[] labels = [.. Enumerable.Range(0, 200).Select(item => item % 2)];
        await _sweep.Model(TestModels.Linear(new Shape(1, 1, 1), [[-40], [40]], [20, -20]))
            .Data(labels.Select(label => 0.15f + (0.7f * label)), labels, 1, 1, 1)
            .RunAsync("{name: conformal, score: aps, epsilon: 0.005, sigma: 0.05, n: 4096, alpha: 0.3}");

        Assert.Equal(["1"], Sets([.. Enumerable.Range(0, 60).Select(step => 0.85f + (step * 1e-6f))]).Distinct());
    }

    [Fact]
    public async Task An_attack_chooses_among_certified_items_and_another_twin_moves_it_aside()
    {
        // Items on the plane are abstained on, and an even spread would pick only those.
        float[][] weights = [[-4], [4]];
        await _sweep.Model(TestModels.Linear(new Shape(1, 1, 1), weights, [2, -2]))
            .Model(TestModels.LinearScript(weights, [2, -2]), "twin").Data([0.5f, 1, 0.5f, 1], [1, 1, 1, 1], 1, 1, 1).RunAsync(Gaussian);
        Finished Attack() =>
            Cli.Run("attack", _sweep.Folder["out"], "--items", "2", "--twin", _sweep.Folder["twin"], "--workers", "1").Expect();

        Assert.Contains("among the 2 certified ones of 4", Attack().Output.ReplaceLineEndings(" "));
        Assert.Equal([1, 3], Cli.Rows(_sweep.Folder["out/attack"]).Select(row => row.Get<int>("idx")));

        _sweep.Model(TestModels.LinearScript(weights, [2.001f, -2]), "twin");
        Attack();
        Assert.True(File.Exists(_sweep.Folder["out/earlier-attacks/1/results.jsonl"]));
    }

    [Theory]
    [InlineData("max: 3", "data.max was 2 and is now 3")]
    [InlineData("max: 2, skip: 2", "data.skip was 1 and is now 2")]
    public async Task Another_choice_of_items_is_not_called_other_content(string choice, string cause)
    {
        await _sweep.Model(TestModels.Linear(new Shape(1, 1, 1), [[-4], [4]])).Solid(1, 1, 4, 1, 1, 1)
            .RunAsync(Gaussian, data: "{path: data.npz, max: 2}");
        var error = await Assert.ThrowsAsync<InputException>(() => _sweep.RunAsync(Gaussian, data: $"{{path: data.npz, {choice}}}"));
        Assert.Contains(cause, error.Message);
        Assert.DoesNotContain("other content", error.Message);
    }

    [Fact]
    public void Labels_that_tie_for_too_few_places_are_not_blamed_on_n()
    {
        using (var data = new NpzWriter(_sweep.Folder["data.npz"]))
        {
            data.Add("x", new float[16], 2, 1, 1, 8).Add("y", new int[16], 2, 8);
        }

        var refusal = _sweep.Script("return torch.flatten(x, 1)").Refusal("{name: multiguard, bound: per-label, k: 3, k_base: 4}");
        Assert.Contains("Lower k_base to 3", refusal);
    }

    [Fact]
    public void A_temporary_folder_that_cannot_be_written_is_named()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Windows reads another variable.");
        var sweep = _sweep.Model(TestModels.Linear(new Shape(1, 1, 1), [[-4], [4]])).Solid(1, 1, 1, 1, 1, 1).Write(Gaussian);
        using var command = new Running("env", [$"TMPDIR={_sweep.Folder["model"]}", Cli.Program, "predict", sweep]);
        Assert.Contains($"The temporary folder {_sweep.Folder["model"]}", command.Wait().Expect(2).Error);
    }

    private List<string> Sets(float[] inputs)
    {
        using (var data = new NpzWriter(_sweep.Folder["new.npz"]))
        {
            data.Add("x", inputs, inputs.Length, 1, 1, 1);
        }

        var output = Cli.Run("predict", _sweep.Folder["out"], "--data", _sweep.Folder["new.npz"], "--workers", "1").Expect().Output;
        return [.. output.Split('\n', StringSplitOptions.RemoveEmptyEntries).Skip(1).Select(line => line.Split('\t')[2])];
    }
}
