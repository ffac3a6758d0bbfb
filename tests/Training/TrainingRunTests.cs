using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Sweeps;
using Certify.Engine.Training;
using Certify.Methods;

namespace Certify.Tests.Training;

[Collection(TestTraining.Alone)]
public sealed class TrainingRunTests : IDisposable
{
    private static readonly string Small = TestTraining.SampleData + "architecture: {name: mlp, hidden: 16}\nepochs: 2\n";

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData(5)]
    [InlineData(8)]
    public void An_interrupted_training_ends_with_the_bytes_of_an_unbroken_one(int stopAfter)
    {
        var yaml = TestTraining.SampleData.Replace("data:", "data.max: 68\ndata.path:") + """
            architecture: {name: resnet8, width: 2}
            recipe: gaussian
            augment: {crop: 2, flip: true}
            average: 0.9
            batch_size: 8
            epochs: 2
            """;
        new TestTraining().Run(_folder, yaml, "whole");
        Assert.Throws<OperationCanceledException>(() => new TestTraining { StopAfter = stopAfter }.Run(_folder, yaml));
        Assert.False(File.Exists(_folder["model"]));

        var refusal = Assert.Throws<InputException>(() => new TestTraining().Run(_folder, yaml + "\nlr: 0.5"));
        Assert.Contains("optimizer.lr was 0.003 and is now 0.5", refusal.Message);

        var resumed = new TestTraining();
        resumed.Run(_folder, yaml);
        Assert.Equal(stopAfter, resumed.FirstStep);
        Assert.Equal(File.ReadAllBytes(_folder["whole"]), File.ReadAllBytes(_folder["model"]));
        Assert.False(File.Exists(_folder["model.checkpoint"]));

        new TestTraining().Run(_folder, yaml + "\nseed: 1");
        Assert.NotEqual(File.ReadAllBytes(_folder["whole"])[^1000..], File.ReadAllBytes(_folder["model"])[^1000..]);
    }

    [Fact]
    public void The_command_resumes_after_kill_9_with_the_same_result()
    {
        var yaml = Small.Replace("epochs: 2", "epochs: 25\nrecipe: gaussian");
        new TestTraining().Run(_folder, yaml, "whole");
        string[] command = ["train", _folder["train.yaml"], "--out", _folder["new folder/mödel.onnx"], "--workers", "1"];
        using (var first = Cli.Start(command))
        {
            first.Until(() => File.Exists(_folder["new folder/mödel.onnx.checkpoint"]));
            first.Process.Kill();
        }

        Assert.Contains("Resuming", Cli.Run(command).Expect().Error);
        Assert.Equal(File.ReadAllBytes(_folder["whole"]), File.ReadAllBytes(_folder["new folder/mödel.onnx"]));
        Assert.Equal(26, File.ReadAllLines(_folder["new folder/mödel.onnx.loss.csv"]).Length);
        Assert.Contains("Validation", File.ReadAllText(_folder["new folder/mödel.onnx.loss.svg"]));
    }

    [Fact]
    public void A_loss_that_becomes_NaN_stops_and_a_lower_rate_goes_on_from_the_last_good_checkpoint()
    {
        // Weight decay at this rate multiplies the weights by −9 a step, so they are finite at first.
        var yaml = Small + "optimizer: {name: sgd, momentum: 0, weight_decay: 1}\nschedule: constant\n";
        var error = Assert.Throws<DivergedException>(() => new TestTraining().Run(_folder, yaml + "lr: 10"));
        Assert.Contains("keeps the last good state", error.Message);
        Assert.False(File.Exists(_folder["model"]));

        var mended = new TestTraining();
        var record = mended.Run(_folder, yaml + "lr: 0.01");
        Assert.True(mended.FirstStep > 0);
        Assert.True(double.IsFinite(record.History[^1].Loss));
    }

    [Fact]
    public void A_trained_model_learns_and_a_sweep_warns_of_other_noise_or_another_recipe()
    {
        var record = new TestTraining().Run(_folder, Small.Replace("epochs: 2", "epochs: 6\nrecipe: {name: gaussian, sigma: 1/4}"));
        Assert.InRange(record.History[^1].Score.Value, 0.65, 1);
        Assert.DoesNotContain(Paths.Repository, record.Settings.ToJsonString());
        Assert.Empty(SweepWarnings(0.25));
        Assert.Contains("trained with sigma = 0.25, but method.sigma is 0.3", Assert.Single(SweepWarnings(0.3)));

        new TestTraining().Run(_folder, TestTraining.SampleData + "model: model\nepochs: 1\nrecipe: standard");
        Assert.Contains("recipe standard, which is not made for the method gaussian", Assert.Single(SweepWarnings(0.25)));
    }

    [Fact]
    public void A_denoiser_is_a_model_by_itself_and_a_denoiser_for_its_classifier()
    {
        var classifier = Paths.InRepository("examples/models/fashion-cnn-s025.onnx");
        var record = new TestTraining().Run(_folder, TestTraining.SampleData + $$"""
            recipe: {name: denoiser, sigma: 0.5, classifier: '{{classifier}}'}
            architecture: {name: dncnn, depth: 2, width: 4}
            epochs: 2
            """);
        Assert.InRange(record.History[^1].ValidationLoss.Value, 0, 0.5 * 0.5 / 2);
        Assert.InRange(record.History[^1].ValidationScore.Value, 0.4, 1);

        var input = new Certify.Engine.Sample(new(1, 28, 28), [.. Enumerable.Range(0, 784).Select(index => index % 7 / 7f)]);
        using var pair = Certify.Engine.Models.ModelLoader.Load(
            TestModels.Options(classifier), TestModels.Options(_folder["model"]), new LocalWorkspace());
        Assert.Equal(pair.Answers(input), TestModels.Answers(TestModels.Options(_folder["model"]), input));
    }

    [Theory]
    [InlineData("architecture: cnn\nrecipe: {name: gaussian, sigam: 1}", "train.yaml:3: unknown key recipe.sigam. Did you mean sigma?")]
    [InlineData("architecture: cnn\nrecipe: gausian", "Did you mean gaussian?")]
    [InlineData("architecture: cnn\nepoch: 3", "Did you mean epochs?")]
    [InlineData("architecture: cnn\nepochs: 0", "at least 1")]
    [InlineData("architecture: resnet21", "no ResNet of depth 21")]
    [InlineData("architecture: dncnn", "does not fit the task classification")]
    [InlineData("architecture: cnn\nmodel: a.pt", "both set")]
    [InlineData("epochs: 1", "architecture is missing")]
    [InlineData("architecture: cnn\nvalidation: 0.9999", "leaves nothing to train on")]
    [InlineData("model: rare.onnx", "lacks the operator Sinh")]
    [InlineData("model: bare.onnx", "no weights to train")]
    [InlineData("model: frozen.pt", "no weights to train")]
    [InlineData("model: absent.pt", "does not exist")]
    public void A_wrong_training_file_is_refused_with_its_cause(string yaml, string cause)
    {
        _folder.Write("rare.onnx", TestModels.Onnx(new(1, 28, 28), (graph, x) => graph.Node("Sinh", [x])));
        _folder.Write("bare.onnx", TestModels.Onnx(new(1, 28, 28), (graph, x) => graph.Node("Flatten", [x])));
        _folder.Write("frozen.pt", TestModels.Script("return torch.flatten(x, 1)"));
        Assert.Contains(
            cause, Assert.Throws<InputException>(() => new TestTraining().Run(_folder, TestTraining.SampleData + yaml)).Message);
        Assert.Empty(Directory.GetFiles(_folder.Root, "model*"));
    }

    [Fact]
    public void A_file_that_no_training_wrote_is_not_replaced_and_a_finished_training_is_not_repeated()
    {
        _folder.Write("model", "precious");
        Assert.Contains("--force", Assert.Throws<InputException>(() => new TestTraining().Run(_folder, Small)).Message);
        Assert.Equal("precious", File.ReadAllText(_folder["model"]));

        new TestTraining().Run(_folder, Small, force: true);
        var again = new TestTraining();
        again.Run(_folder, Small);
        Assert.Equal(-1, again.FirstStep);
    }

    private List<string> SweepWarnings(double sigma)
    {
        var findings = new Findings();
        var sweep = _folder.Write("sweep.yaml", TestTraining.SampleData + $"model: model\nmethod: {{name: gaussian, sigma: {sigma}}}");
        SweepPlanner.Plan(
            SweepFile.Read(sweep, [], BuiltInMethods.Catalog, findings), BuiltInMethods.Catalog, new LocalWorkspace(), findings);
        return [.. findings.All.Select(finding => finding.Message)];
    }
}
