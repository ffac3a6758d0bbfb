using Certify.Core;
using Certify.Core.Options;
using Certify.Engine;
using Certify.Engine.Models;
using Certify.Engine.Networks;
using static TorchSharp.torch;

namespace Certify.Tests.Training;

public sealed class NetworkTests
{
    [Theory]
    [InlineData("small-cnn", """{"name":"cnn","width":16,"hidden":128,"activation":"relu","beta":5}""")]
    [InlineData("Small_CNN", """{"name":"cnn","width":16,"hidden":128,"activation":"relu","beta":5}""")]
    [InlineData("resnet20", """{"name":"resnet","depth":20,"activation":"relu","beta":5}""")]
    [InlineData("{name: ResNet-50, activation: softplus}", """{"name":"resnet","depth":50,"activation":"softplus","beta":5}""")]
    [InlineData("{name: mlp, hidden: 32}", """{"name":"mlp","hidden":[32],"activation":"relu","beta":5}""")]
    public void An_architecture_is_found_under_its_usual_spellings(string yaml, string expected) =>
        Assert.Equal(expected, BuiltInArchitectures.Catalog.ToJson(Architecture(yaml)).ToJsonString());

    // The counts that torchvision gives for its own networks.
    [Theory]
    [InlineData("resnet18", 11_689_512)]
    [InlineData("resnet50", 25_557_032)]
    public void An_ImageNet_ResNet_has_the_published_number_of_weights(string name, long weights)
    {
        using var network = new Network(Architecture(name), new Shape(3, 224, 224), 1000, null);
        Assert.Equal(weights, network.parameters().Sum(weight => weight.NumberOfElements));
    }

    [Theory]
    [InlineData("mlp")]
    [InlineData("cnn")]
    [InlineData("resnet8")]
    [InlineData("dncnn")]
    [InlineData("{name: bagnet, width: 4, shake: true, positions: true}")]
    public void A_saved_network_computes_the_same_when_read_back(string name)
    {
        using var scope = NewDisposeScope();
        using var folder = new TempFolder();
        using var network = Used(name, new Shape(3, 9, 13));
        NetworkFile.Write(folder["model"], network);
        using var read = NetworkFile.Read(folder["model"]);
        var pixels = rand(2, 3, 9, 13);
        Assert.True(network.call(pixels).Equals(read.call(pixels)));
    }

    [Theory]
    [InlineData("{name: mlp, activation: softplus}", 9, 13)]
    [InlineData("cnn", 37, 1)]
    [InlineData("resnet8", 9, 13)]
    [InlineData("{name: bagnet, width: 4, receptive_field: 9, stride: 2, shake: true, positions: true}", 9, 13)]
    [InlineData("{name: resnet50, width: 2}", 65, 70)]
    [InlineData("dncnn", 9, 13)]
    public void A_network_is_certified_on_ONNX_Runtime_with_the_answers_of_libtorch(string name, int height, int width)
    {
        using var scope = NewDisposeScope();
        using var folder = new TempFolder();
        using var network = Used(name, new Shape(3, height, width));
        NetworkFile.Write(folder["no extension"], network);
        var options = TestModels.Options(folder["no extension"]);
        using var backend = TrainedModels.Open(folder["no extension"], options, "model", default, gradients: false);
        Assert.IsType<Certify.Engine.Models.Onnx.OnnxBackend>(backend);

        var pixels = rand(1, 3, height, width);
        var answer = TestModels.Answers(options, new Sample(network.Input, [.. pixels.data<float>()]))[0];
        Assert.Equal(network.call(pixels).data<float>().ToArray(), answer, (expected, actual) => Math.Abs(expected - actual) < 1e-4);
    }

    [Fact]
    public void A_damaged_model_file_is_refused_with_the_cause()
    {
        using var folder = new TempFolder();
        using var network = Used("{name: mlp, hidden: 4}", new Shape(3, 2, 2));
        NetworkFile.Write(folder["model"], network);
        var bytes = File.ReadAllBytes(folder["model"]);
        string Refusal(byte[] content) => Assert.Throws<InputException>(() => NetworkFile.Read(folder.Write("bad", content))).Message;
        byte[] Edited(string from, string to) =>
            System.Text.Encoding.Latin1.GetBytes(System.Text.Encoding.Latin1.GetString(bytes).Replace(from, to));

        Assert.Contains("cut-off", Refusal(bytes[..^5]));
        Assert.Contains("cut-off", Refusal(bytes[..40]));
        Assert.Contains("lacks the tensor body.1.weight", Refusal(Edited("[4],\\\"act", "[5],\\\"act")));
        Assert.Contains("no network", Refusal(Edited("\"certify\"", "\"another\"")));
    }

    internal static Architecture Architecture(string yaml) =>
        BuiltInArchitectures.Catalog.Bind(YamlFile.Parse(yaml, new Origin("test", "/")), "architecture", new Findings());

    /// <summary>A network whose batch-norm statistics have moved from their start.</summary>
    internal static Network Used(string yaml, Shape shape)
    {
        using var scope = NewDisposeScope();
        var network = new Network(Architecture(yaml), shape, 5, new Normalisation([0.1f, 0.2f, 0.3f], [0.5f, 0.6f, 0.7f]));
        network.call(rand(4, shape.Channels, shape.Height, shape.Width));
        network.eval();
        return network;
    }
}
