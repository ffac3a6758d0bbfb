using System.IO.Compression;
using System.Text;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine;
using Certify.Engine.Models;

namespace Certify.Tests.Support;

/// <summary>The files of tiny models whose true answers are known.</summary>
internal static class TestModels
{
    /// <summary>An ONNX model whose logits are weights × input + bias, with a row of weights a class.</summary>
    public static byte[] Linear(Shape shape, float[][] weights, float[] bias = null) =>
        Onnx(shape, (graph, input) => graph.Dense(input, weights, bias));

    /// <summary>An ONNX model from N×C×H×W to whatever <paramref name="build"/> makes of its input.</summary>
    public static byte[] Onnx(Shape shape, Func<OnnxBuilder, string, string> build)
    {
        var graph = new OnnxBuilder();
        return graph.ToBytes(build(graph, graph.Input(-1, shape.Channels, shape.Height, shape.Width)));
    }

    /// <summary><see cref="Linear"/> as TorchScript, which gives gradients.</summary>
    public static byte[] LinearScript(float[][] weights, float[] bias = null) => Script(
        $"return torch.linear(torch.flatten(x, 1), {Literal([.. weights.SelectMany(row => row)], weights.Length, weights[0].Length)}, "
        + $"{Literal(bias ?? new float[weights.Length], weights.Length)})");

    /// <summary>TorchScript source for a tensor.</summary>
    public static string Literal(float[] values, params long[] dimensions) =>
        $"torch.reshape(torch.tensor([{string.Join(", ", values.Select(value => $"{value:0.000000000e0}"))}]), "
        + $"[{string.Join(", ", dimensions)}])";

    /// <summary>A TorchScript module without parameters.</summary>
    /// <param name="body">
    /// The lines of <c>forward(x)</c>, with every operator written as <c>torch.name(…)</c>, as saved modules have them.
    /// </param>
    /// <param name="methods">The source of further methods.</param>
    public static byte[] Script(string body, string returns = "Tensor", string methods = "", string inputs = "x: Tensor")
    {
        var source = $"""
            class Net(Module):
              __parameters__ = []
              __buffers__ = []
              training : bool
              def forward(self: __torch__.Net,
                {inputs}) -> {returns}:
                {body.ReplaceLineEndings("\n    ")}
            {methods}

            """;
        using var file = new MemoryStream();
        using (var archive = new ZipArchive(file, ZipArchiveMode.Create, leaveOpen: true))
        {
            // The pickles are Net(training=True), as a module is saved unless eval() was called, and an empty tuple.
            Add(archive, "data.pkl", "\u0080\u0002c__torch__\nNet\n)\u0081}(X\u0008\0\0\0training\u0088ub.");
            Add(archive, "constants.pkl", "\u0080\u0002).");
            Add(archive, "code/__torch__.py", source);
            Add(archive, "version", "3\n");
        }

        return file.ToArray();
    }

    public static ModelOptions Options(string path) => new() { Path = new InputPath(path) };

    /// <summary>The model's answers for inputs of one shape, run as one batch.</summary>
    public static float[][] Answers(this IModel model, params IReadOnlyList<Sample> inputs)
    {
        var buffer = model.Input(inputs.Count, inputs[0].Shape);
        foreach (var (row, input) in inputs.Index())
        {
            input.Values.CopyTo(buffer[(row * input.Shape.Length)..]);
        }

        var output = model.Run();
        return [.. Enumerable.Range(0, inputs.Count).Select(row => output[row].ToArray())];
    }

    public static float[][] Answers(ModelOptions options, params IReadOnlyList<Sample> inputs)
    {
        using var model = ModelLoader.Load(options, null, new LocalWorkspace());
        return model.Answers(inputs);
    }

    private static void Add(ZipArchive archive, string name, string content)
    {
        using var stream = archive.CreateEntry($"net/{name}").Open();
        stream.Write(Encoding.Latin1.GetBytes(content));
    }
}
