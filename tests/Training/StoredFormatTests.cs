using System.Text;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Engine;
using Certify.Engine.Models;

namespace Certify.Tests.Training;

/// <summary>Models that earlier releases wrote must open in every later one.</summary>
public sealed class StoredFormatTests
{
    private static readonly string Fixture = Paths.InRepository("tests/Fixtures/Models/format-1.safetensors");

    [Fact]
    public void A_model_of_format_1_keeps_its_answers_and_its_training_record()
    {
        // Computed from the file's tensors with NumPy.
        float[] expected = [1.9377f, -3.6456f, 2.9971f, -2.0939f, 2.2537f, -5.8549f, 2.4187f, -5.5656f, 1.2867f, -1.6428f];
        var input = new Sample(new Shape(1, 28, 28), [.. Enumerable.Range(0, 784).Select(index => index % 7 / 7f)]);
        using var differentiable = ModelLoader.LoadDifferentiable(TestModels.Options(Fixture), null, new LocalWorkspace());
        Assert.All(
            [TestModels.Answers(TestModels.Options(Fixture), input)[0], differentiable.Answers(input)[0]],
            answer => Assert.Equal(expected, answer, (left, right) => Math.Abs(left - right) < 1e-3));

        var record = TrainedModels.Record(Fixture);
        Assert.Equal((0.25, 4), ((double)record.Settings["recipe"]["sigma"], record.History.Count));
    }

    [Fact]
    public void A_fine_tuned_ONNX_model_of_format_1_keeps_its_input_options_and_its_training_record()
    {
        // Computed from the file's tensors with NumPy, for a black image behind mean: 0.5.
        float[] expected = [-3.1884f, -0.8689f, -0.8945f, -1.7667f, -3.8934f, 3.8961f, -3.1455f, 0.8337f, -3.9047f, -4.0004f];
        var path = Paths.InRepository("tests/Fixtures/Models/format-1.onnx");
        var answer = TestModels.Answers(TestModels.Options(path), new Sample(new Shape(1, 28, 28), new float[784]))[0];
        Assert.Equal(expected, answer, (left, right) => Math.Abs(left - right) < 1e-3);
        Assert.Equal(2, TrainedModels.Record(path).History.Count);
    }

    [Fact]
    public void A_model_of_a_later_format_is_refused_with_both_numbers_and_the_fix()
    {
        using var folder = new TempFolder();
        var text = Encoding.Latin1.GetString(File.ReadAllBytes(Fixture)).Replace("format\\\":1", "format\\\":9");
        var later = TestModels.Options(folder.Write("later.safetensors", Encoding.Latin1.GetBytes(text)));
        Assert.EndsWith(
            "later.safetensors has format 9, and this version of certify reads up to 1. Update certify.",
            Assert.Throws<InputException>(() => ModelLoader.Load(later, null, new LocalWorkspace())).Message);
    }
}
