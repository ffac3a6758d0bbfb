using Certify.Engine;
using Certify.Engine.Arrays;
using Certify.Tests.Segmentation;
using Certify.Tests.Training;

namespace Certify.Tests.Premises;

/// <summary>Premises that a user's own files can break: each is refused, or named in a warning and in the claim.</summary>
public sealed class StatedPremiseTests : IDisposable
{
    private const string Gaussian = "{name: gaussian, sigma: 0.25, n: 50, n0: 10}";
    private const string Conformal = "{name: conformal, epsilon: 0}";

    private readonly PremiseSweep _sweep = new PremiseSweep().Solid(0.6f, label: 1, items: 2, 1, 4, 4);

    public void Dispose() => _sweep.Dispose();

    [Theory]
    [InlineData("torch.arange(torch.size(x, 0))")]
    [InlineData("torch.size(x, 0)")]
    public void A_model_that_answers_by_its_place_in_the_batch_runs_only_one_input_at_a_time(string shift)
    {
        _sweep.Script(Mean(shift));
        Assert.Contains("by its place in a batch", _sweep.Refusal(Gaussian));
        Assert.Contains("by its place in a batch", _sweep.Refusal("{name: patchcleanser, patch: 1, masks: 2}"));
        Assert.Equal(1, _sweep.Plan(Gaussian, "batch: 1").Batch);
    }

    [Fact]
    public async Task The_claim_of_a_random_model_names_the_condition_of_the_users_batch()
    {
        _sweep.Script(Mean("torch.randn([torch.size(x, 0)])"));
        Assert.DoesNotContain("share no draw", _sweep.Plan(Gaussian).Caveat);
        var claim = (await _sweep.RunAsync(Gaussian, "batch: 16")).Claim;
        Assert.Contains("its average over them. It assumes that the 16 samples of a batch share no draw.", claim);
    }

    [Theory]
    [InlineData("model")]
    [InlineData("linear.onnx")]
    public void A_Lipschitz_constant_that_leaves_out_the_normalisation_is_refused(string model)
    {
        // The logits are ∓ the sum of the four pixels, so their constant is √8 = 2.83, and five times that behind std.
        float[][] weights = [[-1, -1, -1, -1], [1, 1, 1, 1]];
        _sweep.Solid(0.6f, label: 1, items: 2, 1, 2, 2).Model(TestModels.LinearScript(weights))
            .Model(TestModels.Linear(new Shape(1, 2, 2), weights), "linear.onnx");
        void Plan(double std, double constant) => LocalSweeps.Plan(
            _sweep.Folder.Write("sweep.yaml", $$"""
                model: {path: {{model}}, std: {{std}}}
                data: data.npz
                method: {name: gaussian, sigma: 0.25, bound: bernstein, lipschitz: {{constant}}}
                """),
            new());

        Plan(std: 1, constant: 2.83);
        Plan(std: 0.2, constant: 14.15);
        Assert.Contains("slope of at least 14.1", Assert.Throws<Core.InputException>(() => Plan(std: 0.2, constant: 2.83)).Message);
    }

    [Theory]
    [InlineData("10,90", true)]
    [InlineData("12,88", false)]
    public void Pre_votes_that_copy_the_votes_are_named(string preVotes, bool named)
    {
        _sweep.Folder.Write("votes.csv", $"label,pre_votes_0,pre_votes_1,votes_0,votes_1\n1,{preVotes},10,90\n0,100,0,100,0\n");
        var findings = new Core.Options.Findings();
        var sweep = LocalSweeps.Plan(_sweep.Folder.Write("sweep.yaml", "data: votes.csv\nmethod: {name: gaussian, sigma: 0.25}"), findings);
        Assert.Equal(named, findings.All.Any(finding => finding.Message.Contains("equal its votes in every row")));
        Assert.Equal(named, sweep.Plan.Samplings[0].Inspection.Caveat is not null);
    }

    [Theory]
    [InlineData(4, true)]
    [InlineData(5, false)]
    public async Task The_claim_says_that_a_grey_level_counts_in_three_channels(int period, bool grey)
    {
        _sweep.Script(Mean("0")).Data(Enumerable.Range(0, 48).Select(at => at % period / 5f), [0], 3, 4, 4);
        Assert.Equal(grey, (await _sweep.RunAsync(Gaussian)).Claim.Contains("√3 times as long"));
    }

    [Fact]
    public async Task Deformation_refuses_clouds_and_says_that_rotating_an_oblong_stretches_it()
    {
        const string Rotation = "{name: deformation, kind: rotation, n: 50, n0: 10}";
        _sweep.Script(Mean("0")).Plan(Rotation);
        Assert.DoesNotContain("stretch", _sweep.Warnings);
        Assert.Contains("holds point clouds", _sweep.Solid(0.6f, label: 1, items: 2, 20, 3).Refusal(Rotation));

        _sweep.Solid(0.6f, label: 1, items: 2, 1, 4, 8).Plan(Rotation);
        Assert.Contains("Set data.crop to a square", _sweep.Warnings);
        Assert.Contains("On images of 4×8 these rotations also stretch", (await _sweep.RunAsync(Rotation)).Claim);
    }

    [Fact]
    public async Task Repeated_points_and_trusted_normals_are_named()
    {
        using var clouds = Clouds([0, 0.6f, 0.8f]);
        clouds.Plan("model: model\ndata: {path: data.npz, points: 4}\nmethod: {name: segcertify, noise: rotation}");
        Assert.DoesNotContain(clouds.Findings.All, finding => finding.Message.Contains("repeats") || finding.Message.Contains("length 1"));

        var claim = (await clouds.RunAsync("model: model\ndata: {path: data.npz, points: 32}\nmethod: segcertify")).Points[0].Claim;
        Assert.Contains("32 points after data.points", claim);
        Assert.Contains("counts once for each copy", claim);
        Assert.Contains("values beside the coordinates are trusted", claim);
        clouds.Plan("model: model\ndata: {path: data.npz, points: 32}\nmethod: segcertify");
        Assert.Contains(clouds.Findings.All, finding => finding.Message.Contains("repeats the points of a cloud that has 8"));
    }

    [Fact]
    public void Colours_that_a_rotation_would_turn_get_a_warning()
    {
        using var clouds = Clouds([0.9f, 0.9f, 0.2f]);
        clouds.Plan("model: model\ndata: data.npz\nmethod: {name: segcertify, noise: rotation}");
        Assert.Contains(clouds.Findings.All, finding => finding.Message.Contains("if they are colours"));
    }

    [Fact]
    public void Calibrating_on_the_first_classes_alone_is_named()
    {
        _sweep.Script(Mean("0")).Data(Enumerable.Repeat(0.6f, 60 * 16), [.. Enumerable.Range(0, 60).Select(idx => idx / 30)], 1, 4, 4);
        Assert.Contains("ends it at class 0 of 2", _sweep.Plan(Conformal, data: "{path: data.npz, max: 25}").Caveat);
        Assert.Contains("Use data.skip", _sweep.Warnings);
        Assert.Null(_sweep.Plan(Conformal, data: "{path: data.npz, skip: 2}").Caveat);
        Assert.Null(_sweep.Plan(Conformal, data: "{path: data.npz, max: 60}").Caveat);
    }

    [Fact]
    public void Calibrating_on_the_models_training_data_is_named()
    {
        void WriteData(int seed)
        {
            var random = new Random(seed);
            float[] values = [.. Enumerable.Range(0, 40 * 16).Select(_ => random.NextSingle())];
            _sweep.Data(values, [.. Enumerable.Range(0, 40).Select(idx => idx % 2)], 1, 4, 4);
        }

        WriteData(seed: 1);
        new TestTraining().Run(_sweep.Folder, "data: data.npz\narchitecture: {name: mlp, hidden: 4}\nepochs: 1\nrecipe: standard");
        Assert.Contains("training data", _sweep.Plan(Conformal).Caveat);
        Assert.Contains("training data", _sweep.Plan(Conformal, data: "{path: data.npz, skip: 2}").Caveat);
        WriteData(seed: 2);
        Assert.Null(_sweep.Plan(Conformal).Caveat);
    }

    [Fact]
    public async Task Extended_prediction_sets_report_their_summed_alpha()
    {
        _sweep.Script(Mean("0"));
        await _sweep.RunAsync("{name: conformal, n: 8}");
        var (_, summary) = await LocalSweeps.RunFileAsync(_sweep.Write("{name: conformal, n: 16}"), _sweep.Folder["out"], 1, extend: true);
        Assert.Equal(0.2, (double)summary.Points[0].Metrics["summed_alpha"]);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_posterior_that_lists_no_layers_is_said_to_assume_ReLU(bool listed)
    {
        using (var model = new NpzWriter(_sweep.Folder["model"]))
        {
            model.Add("fc1.weight", new float[32], 2, 16).Add("fc2.weight", new float[4], 2, 2);
            if (listed)
            {
                model.Add("layers", ["fc1", "relu", "fc2"]);
            }
        }

        Assert.Equal(!listed, _sweep.Plan("{name: bayesian, epsilon: 0.1}").Caveat?.Contains("assumes ReLU") == true);
    }

    private static string Mean(string shift) =>
        $"score = torch.add(torch.sub(torch.mean(torch.flatten(x, 1), [1]), 0.5), {shift})\n"
        + "return torch.stack([torch.neg(score), score], 1)";

    private static MapSweep Clouds(float[] lastThree)
    {
        var sweep = new MapSweep();
        sweep.Folder.Write("model", MapSweep.Convolution(6, 2, 1, [-1, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0]));
        float[] points = [.. Enumerable.Range(1, 8).SelectMany(point => new float[] { point, 0, 0 }.Concat(lastThree))];
        sweep.Data(points, [1, 8, 6], new int[8], 1, 8);
        return sweep;
    }
}
