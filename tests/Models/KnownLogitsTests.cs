using System.Text.Json;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine;
using Certify.Engine.Data;

namespace Certify.Tests.Models;

public sealed class KnownLogitsTests
{
    [Theory]
    [InlineData("fashion-cnn-s025", "onnx")]
    [InlineData("fashion-cnn-s025", "pt")]
    [InlineData("fashion-cnn-s050", "onnx")]
    [InlineData("fashion-cnn-s050", "pt")]
    public void The_example_models_give_the_logits_that_PyTorch_gave(string name, string extension)
    {
        var options = TestModels.Options(Paths.InRepository($"examples/models/{name}.{extension}"));
        var answers = TestModels.Answers(options, First(8, Paths.InRepository("examples/data/fashion-mnist")));
        AssertClose(Vectors.Load("fashion-logits").Get<float[][]>($"logits.{name}"), answers);
    }

    [Theory]
    [InlineData("cifar10-resnet20", "onnx")]
    [InlineData("cifar10-resnet20", "pt")]
    [InlineData("cifar10-denoised-resnet20-s025", "onnx")]
    [InlineData("cifar10-denoised-resnet20-s025", "pt")]
    [InlineData("cifar10_small", "onnx")]
    [InlineData("resnet_2b", "onnx")]
    public void Published_CIFAR_models_give_their_expected_logits(string name, string extension)
    {
        var options = TestModels.Options(Paths.Shared($"data/models/{name}.{extension}"));
        options = name == "resnet_2b" ? options with { Mean = [0.4914, 0.4822, 0.4465], Std = [0.2471, 0.2435, 0.2616] } : options;
        var expected = JsonElement.Parse(File.ReadAllBytes(Paths.Shared("data/models/expected-logits.json")));
        AssertClose(
            expected.Get<float[][]>($"logits.{name}"), TestModels.Answers(options, First(8, Paths.Shared("data/cifar10/test_batch.bin"))));
    }

    [Fact]
    public void A_segmenter_gives_the_same_maps_from_ONNX_TorchScript_and_a_dict()
    {
        var shape = new Shape(3, 24, 32);
        var input = new Sample(shape, [.. Enumerable.Range(0, shape.Length).Select(index => index % 17 / 17f)]);
        float[][] Maps(string ending) =>
            TestModels.Answers(TestModels.Options(Paths.Shared($"data/models/camvid-segmenter-s025{ending}")), input);
        var expected = Maps(".onnx");
        Assert.Equal(11 * shape.Pixels, expected[0].Length);
        AssertClose(expected, Maps(".pt"));
        AssertClose(expected, Maps("-dict.pt"));
    }

    [Fact]
    public void A_linear_model_gives_the_same_logits_in_both_back_ends()
    {
        using var folder = new TempFolder();
        var input = new Sample(new Shape(1, 1, 2), [0.5f, 0.25f]);
        float[][] weights = [[1, -2], [4, 8], [0, 1]];
        foreach (var file in new[] { TestModels.Linear(input.Shape, weights, [1, 2, 3]), TestModels.LinearScript(weights, [1, 2, 3]) })
        {
            Assert.Equal([[1f, 6f, 3.25f]], TestModels.Answers(TestModels.Options(folder.Write("model", file)), input));
        }
    }

    private static Sample[] First(int count, string path)
    {
        using var data = DataSets.OpenClassification(new DataOptions { Path = new InputPath(path) }, new LocalFiles());
        return [.. Enumerable.Range(0, count).Select(data.Read)];
    }

    private static void AssertClose(float[][] expected, float[][] actual)
    {
        Assert.Equal(expected.Select(row => row.Length), actual.Select(row => row.Length));
        Assert.All(
            expected.SelectMany(row => row).Zip(actual.SelectMany(row => row)), pair => Vectors.Close(pair.First, pair.Second, 2e-4));
    }
}
