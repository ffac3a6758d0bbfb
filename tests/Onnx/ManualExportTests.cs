using System.Text.Json;
using System.Text.RegularExpressions;
using Certify.Core.Contract;
using Certify.Engine;
using Certify.Engine.Models;
using Certify.Engine.Models.OnnxTorch;

namespace Certify.Tests.Onnx;

public sealed class ManualExportTests
{
    private const string Export = """
        import json, os, sys, torch
        sys.dont_write_bytecode = True
        sys.path.insert(0, sys.argv[1])
        from families import FAMILIES, randomise
        for family, lines, size in zip(["resnet", "deeplab"], sys.argv[2:], [(32, 32), (37, 50)], strict=True):
            os.mkdir(family)
            os.chdir(family)
            model = randomise(FAMILIES[family]())
            exec(lines)
            answer = model((torch.arange(3.0 * size[0] * size[1]) % 7 / 7).reshape(1, 3, *size))
            with open("answer.json", "w") as file:
                json.dump((answer["out"] if family == "deeplab" else answer).flatten().tolist(), file)
            os.chdir("..")
        """;

    [Fact]
    public void The_manuals_lines_export_a_classifier_and_a_segmenter_that_answer_as_in_PyTorch()
    {
        using var folder = new TempFolder();
        var manual = File.ReadAllText(Paths.InRepository("docs/models.md"));
        var blocks = Regex.Matches(manual, "```python\n(model.eval[^`]*)```").Select(block => block.Groups[1].Value);
        ModernPython.Run(folder, Export, [Paths.InRepository("tests/Onnx"), .. blocks]);
        foreach (var (family, shape) in new[] { ("resnet", new Shape(3, 32, 32)), ("deeplab", new Shape(3, 37, 50)) })
        {
            var expected = JsonSerializer.Deserialize<float[]>(File.ReadAllText(folder[$"{family}/answer.json"]));
            var input = new Sample(shape, [.. Enumerable.Range(0, shape.Length).Select(index => index % 7 / 7f)]);
            var options = TestModels.Options(folder[$"{family}/model.onnx"]);
            using var model = ModelLoader.LoadDifferentiable(options, null, new LocalWorkspace());
            Assert.Equal(expected, model.Answers(input, input, input)[2], (a, b) => Math.Abs(a - b) < 1e-4);

            // A ResNet that is exported so must not lose the fastest runtime.
            var fastest = options with { Runtime = family == "resnet" ? ModelRuntime.Lanes : ModelRuntime.Onnxruntime };
            Assert.Equal(expected, TestModels.Answers(fastest, input)[0], (a, b) => Math.Abs(a - b) < 1e-4);
        }
    }

    [Fact]
    public void The_manual_lists_the_operators_that_there_are()
    {
        var manual = File.ReadAllText(Paths.InRepository("docs/onnx.md"));
        var table = Regex.Match(manual, @"\| Kind \| Operators \|\n.*\n((\|.*\n)+)").Groups[1].Value;
        var listed = table.Split('\n', StringSplitOptions.RemoveEmptyEntries).SelectMany(row => row.Split('|')[2].Trim().Split(", "));
        Assert.Equal(OperatorTable.All.Keys.Order(), listed.Order());
    }
}
