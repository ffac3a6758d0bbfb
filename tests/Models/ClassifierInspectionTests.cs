using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine;
using Certify.Engine.Data;
using Certify.Engine.Models;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.PredictionSets;

namespace Certify.Tests.Models;

public sealed class ClassifierInspectionTests : IDisposable
{
    private const string TenScores = "torch.slice(torch.flatten(x, 1), 1, 400, 410)";
    private const string TrainingNorm = "x = torch.batch_norm(x, None, None, None, None, True, 0.1, 1e-05, True)\n";
    private const string Dropout = "x = torch.dropout(x, 0.5, True)\n";

    private static readonly Shape Shape = new(1, 28, 28);
    private static readonly ModelOptions Example = TestModels.Options(Paths.InRepository("examples/models/fashion-cnn-s025.onnx"));

    private readonly TempFolder _folder = new();
    private readonly Findings _findings = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void A_sound_model_passes_without_a_word()
    {
        var (inspection, facts) = Inspect(Example, ModelNeeds.Gaussian(0.25) with { Deterministic = true }).Result(1100);
        Assert.Empty(_findings.All);
        Assert.Equal(new ClassifierFacts(Shape, 10) { InputKind = InputKind.Pixels, OwnDraws = false }, facts);
        Assert.Equal((500, 550_000), (inspection.Items, inspection.ForwardPasses));
        Assert.Equal(["model", "data"], inspection.Inputs.Select(input => input.Key));
    }

    [Fact]
    public void A_missing_model_is_reported() => Assert.Contains("names no model", Refusal(null));

    [Fact]
    public void The_wrong_mean_and_std_earn_a_warning_with_both_accuracies()
    {
        Inspect(Example with { Mean = [0.9], Std = [10] }, ModelNeeds.Gaussian(0.25));
        Assert.Matches(
            @"\d+% on unchanged inputs and \d+% under Gaussian noise of sigma 0.25. Check model.mean",
            Assert.Single(_findings.All).Message);
    }

    [Fact]
    public void A_model_never_trained_under_noise_earns_a_warning_unless_it_has_a_denoiser()
    {
        var data = Paths.Shared("data/cifar10/test_batch.bin");
        Inspect(TestModels.Options(Paths.Shared("data/models/cifar10-denoised-resnet20-s025.onnx")), ModelNeeds.Gaussian(0.25), data);
        Assert.Empty(_findings.All);
        Inspect(TestModels.Options(Paths.Shared("data/models/cifar10-resnet20.onnx")), ModelNeeds.Gaussian(0.25), data);
        Assert.Contains("trained under that noise", Assert.Single(_findings.All).Message);
    }

    [Fact]
    public void Labels_outside_the_models_classes_are_refused_with_both_sides() =>
        Assert.Matches("the label 9, but .* has 3 classes", Refusal(Script("return torch.slice(torch.flatten(x, 1), 1, 0, 3)")));

    [Fact]
    public void Data_with_the_wrong_channels_is_refused_with_both_sides()
    {
        var model = Save(TestModels.Onnx(new Shape(3, 28, 28), (graph, input) => graph.Node("Flatten", [input])));
        Assert.Contains("takes inputs of N×3×28×28, but is given 1×28×28", Refusal(model));
    }

    [Fact]
    public void Maps_and_lists_of_scores_are_not_taken_for_each_other()
    {
        var maps = Script("return torch.repeat(x, [1, 10, 1, 1])");
        Assert.Equal([10, 28, 28], Inspect(maps, new ModelNeeds { Maps = true }).Model.Dimensions);
        Assert.Contains("returns N×10×28×28 values, but this method needs N×classes", Refusal(maps));
        Assert.Contains("returns N×10 values", Refusal(Example, new ModelNeeds { Maps = true }));
    }

    [Theory]
    [InlineData(TrainingNorm)]
    [InlineData(TrainingNorm + Dropout)]
    [InlineData(Dropout + TrainingNorm)]
    [InlineData("x = torch.add(x, torch.mul(torch.cumsum(x, 0), 0.001))\n")]
    public void A_model_that_mixes_a_batch_is_refused_unless_it_gets_one_input_at_a_time(string layers)
    {
        var model = Script($"{layers}return {TenScores}");
        Assert.Contains("mixes the samples of a batch", Refusal(model));
        Assert.Equal(1, Inspect(model, new ModelNeeds(), batch: 1).Base.Batch);
    }

    [Fact]
    public void An_ONNX_model_that_mixes_a_batch_is_refused()
    {
        var model = TestModels.Onnx(Shape, (graph, input) =>
            graph.Node("Flatten", [graph.Node("Sub", [input, graph.Node("ReduceMean", [input], ("axes", new long[] { 0, 2, 3 }))])]));
        Assert.Contains("mixes the samples of a batch", Refusal(Save(model)));
    }

    [Fact]
    public void Dropout_left_on_is_refused_by_deterministic_methods_and_a_warning_to_others()
    {
        var model = Script($"{Dropout}return torch.flatten(x, 1)");
        Assert.Contains("needs a deterministic model", Refusal(model, new ModelNeeds { Deterministic = true }));
        Inspect(model, new ModelNeeds());
        Assert.Contains(_findings.All, finding => finding.Message.Contains("runs will differ"));
    }

    [Fact]
    public void A_scripted_model_saved_in_training_mode_is_switched_to_evaluation()
    {
        var model = Script("return torch.flatten(torch.dropout(x, 0.5, self.training), 1)");
        Assert.Equal(784, Inspect(model, new ModelNeeds { Deterministic = true }).Facts.Classes);
    }

    [Theory]
    [InlineData(0f)]
    [InlineData(1f)]
    [InlineData(-1f)]
    public void An_output_that_is_not_finite_fails_its_item_and_not_the_sweep(float numerator)
    {
        var model = Script($"return torch.div({TestModels.Literal([numerator], 1)}, torch.zeros_like({TenScores}))");
        Inspect(model, new ModelNeeds());
        Assert.Contains(_findings.All, finding => finding.Message.Contains("NaN"));
        Assert.Contains(
            "NaN", Assert.Throws<ItemFailedException>(() => TestModels.Answers(model, new Sample(Shape, new float[784]))).Message);
    }

    [Theory]
    [InlineData("torch.sub({0}, 2)", "Logits")]
    [InlineData("torch.log_softmax({0}, 1)", "Logits")]
    [InlineData("torch.softmax({0}, 1)", "Probabilities")]
    [InlineData("torch.sigmoid({0})", "UnitInterval")]
    public void Logits_and_probabilities_both_give_the_right_softmax(string head, string kind)
    {
        var model = Script($"return {head.Replace("{0}", TenScores)}");
        var scores = Inspect(model, new ModelNeeds()).Facts.Scores;
        Assert.Equal(kind, $"{scores}");

        var input = new Sample(Shape, new float[784]);
        input.Values[403] = MathF.Log(11);
        var answer = TestModels.Answers(model, input)[0];
        var (probabilities, logits) = (LabelScores.Probabilities(scores, answer), new float[10]);
        scores.ToLogits(answer, logits);
        Assert.Equal(3, Scores.Top(answer));
        if (scores == ScoreKind.UnitInterval)
        {
            Vectors.Close(11 / 12.0, answer[3], 1e-6);
        }
        else
        {
            Vectors.Close(0.55, probabilities[3], 1e-6);
            Vectors.Close(Math.Log(11), logits[3] - logits[0], 1e-6);
        }
    }

    private ClassifierInspection Inspect(ModelOptions model, ModelNeeds needs, string data = null, int? batch = null)
    {
        var settings = new Settings<object>
        {
            Model = model,
            Data = new DataOptions { Path = new InputPath(data ?? Paths.InRepository("examples/data/fashion-mnist")) },
            Method = new object(),
            Batch = batch,
        };
        return ClassifierInspection.Of(settings, needs, new LocalWorkspace(), _findings);
    }

    private string Refusal(ModelOptions model, ModelNeeds needs = null) =>
        Assert.Throws<InputException>(() => Inspect(model, needs ?? new ModelNeeds())).Message;

    private ModelOptions Script(string body) => Save(TestModels.Script(body));

    private ModelOptions Save(byte[] file) => TestModels.Options(_folder.Write("model", file));
}
