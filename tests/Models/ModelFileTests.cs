using System.IO.Compression;
using System.Security.Cryptography;
using System.Text;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Engine;
using Certify.Engine.Models;

namespace Certify.Tests.Models;

public sealed class ModelFileTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("version https://git-lfs.github.com/spec/v1\noid sha256:4d7a\nsize 12345\n", "git lfs pull")]
    [InlineData("\u0080\u0002\u008a\nlü\u009cFù j¨P\u0019.", "state dict")]
    [InlineData("\u0089HDF\r\n\u001a\n", "tf2onnx")]
    [InlineData("<!DOCTYPE html>", "web page")]
    [InlineData("\u001f\u008b\u0008", "gzip")]
    [InlineData("", "empty")]
    [InlineData("hello", "neither an ONNX nor a TorchScript model")]
    public void A_file_that_is_no_model_is_named_for_what_it_is(string content, string expected) =>
        Assert.Contains(expected, Refusal(Encoding.Latin1.GetBytes(content)));

    [Theory]
    [InlineData("archive/data.pkl", "state dict")]
    [InlineData("archive/data.pkl", "torch.onnx.export")]
    [InlineData("archive/data.pkl", " --arch NAME")]
    [InlineData("model/archive_format", "torch.export")]
    [InlineData("model/archive_format", "python -m certify_cluster export ")]
    [InlineData("model.onnx", "Unpack it")]
    public void An_archive_that_is_no_TorchScript_is_named_for_what_it_is(string entry, string expected)
    {
        using var file = new MemoryStream();
        using (var archive = new ZipArchive(file, ZipArchiveMode.Create))
        {
            archive.CreateEntry(entry);
        }

        Assert.Contains(expected, Refusal(file.ToArray()));
    }

    [Theory]
    [InlineData("onnx")]
    [InlineData("pt")]
    public void A_model_cut_off_anywhere_is_refused(string extension)
    {
        var whole = File.ReadAllBytes(Paths.InRepository($"examples/models/fashion-cnn-s025.{extension}"));
        Assert.All(new[] { 5, 100, whole.Length / 2, whole.Length - 1 }, length => Assert.Contains("cut off", Refusal(whole[..length])));
    }

    [Fact]
    public void Models_that_cannot_take_noisy_images_are_refused()
    {
        var bytes = new OnnxBuilder();
        Assert.Contains("takes uint8", Refusal(bytes.ToBytes(bytes.Node("Cast", [bytes.TypedInput(OnnxBuilder.Byte, -1, 4)], ("to", 1)))));
        var pair = new OnnxBuilder();
        Assert.Contains("takes 2 inputs", Refusal(pair.ToBytes(pair.Node("Add", [pair.Input(-1, 4), pair.Input(-1, 4)]))));
        Assert.Contains("Imaginary", Refusal(TestModels.Onnx(new Shape(1, 1, 1), (graph, input) => graph.Node("Imaginary", [input]))));
        Assert.Contains("ops.torchvision.nms", Refusal(TestModels.Script("return ops.torchvision.nms(x, x, 0.5)")));
    }

    [Fact]
    public void A_model_in_one_file_has_that_files_hash()
    {
        var path = Paths.InRepository("examples/models/fashion-cnn-s025.onnx");
        var hash = ModelLoader.Hash(TestModels.Options(path), new LocalFiles());
        Assert.Equal(Convert.ToHexStringLower(SHA256.HashData(File.ReadAllBytes(path))), hash.Sha256);
    }

    [Fact]
    public void External_weights_are_loaded_hashed_and_required()
    {
        var options = TestModels.Options(_folder.Write("net.onnx", Scaling("net.onnx.data")));
        Assert.Contains(
            "net.onnx.data, which is missing", Assert.Throws<InputException>(() => ModelLoader.Hash(options, new LocalFiles())).Message);

        var weights = _folder.Write("net.onnx.data", BitConverter.GetBytes(3f));
        var hash = ModelLoader.Hash(options, new LocalFiles());
        Assert.Equal([[6f]], TestModels.Answers(options, new Sample(new Shape(1, 1, 1), [2])));
        Assert.Contains(weights, hash.Files);

        _folder.Write("net.onnx.data", BitConverter.GetBytes(4f));
        Assert.NotEqual(hash.Sha256, ModelLoader.Hash(options, new LocalFiles()).Sha256);
    }

    [Fact]
    public void External_weights_outside_the_models_folder_are_refused()
    {
        Assert.Contains("outside its own folder", Refusal(Scaling("../weights")));
        Assert.Contains("outside its own folder", Refusal(Scaling(_folder.Write("weights", BitConverter.GetBytes(3f)))));
    }

    [Theory]
    [InlineData("onnx")]
    [InlineData("pt")]
    public void Cuda_on_the_CPU_build_says_how_to_get_the_GPU_build(string extension)
    {
        Assert.SkipWhen(Certify.Engine.Models.Devices.CudaBuild.Version is not null, "This is the GPU build.");
        var options = TestModels.Options(Paths.InRepository($"examples/models/fashion-cnn-s025.{extension}"));
        var error = Assert.Throws<InputException>(
            () => ModelLoader.Load(options, null, new LocalWorkspace { Device = Device.Parse("cuda") }));
        Assert.Contains("-p:Cuda=true", error.Message);
    }

    private static byte[] Scaling(string location) =>
        TestModels.Onnx(new Shape(1, 1, 1), (graph, input) => graph.Node("Mul", [input, graph.External(location, 1)]));

    private string Refusal(byte[] content)
    {
        var path = _folder.Write("models/net.pt", content);
        var message = Assert.Throws<InputException>(() => ModelLoader.Load(TestModels.Options(path), null, new LocalWorkspace())).Message;
        Assert.StartsWith(path, message);
        return message;
    }
}
