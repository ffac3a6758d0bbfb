using Certify.Core;
using Certify.Core.Contract;
using Certify.Engine;
using Certify.Engine.Models;
using Certify.Engine.Models.OnnxTorch;
using Certify.Engine.Onnx;
using Certify.Engine.Onnx.Reading;
using Certify.Engine.Onnx.Shapes;
using Certify.Tests.Limits;
using Google.Protobuf;

namespace Certify.Tests.Onnx;

public sealed class GraphReadingTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public static TheoryData<string> Faults { get; } = [.. FaultyGraphs.All.Keys];

    public void Dispose() => _folder.Dispose();

    [Theory]
    [MemberData(nameof(Faults))]
    public void Under_a_cap_on_memory_and_time_the_command_refuses_a_faulty_graph(string fault)
    {
        var (says, content) = FaultyGraphs.All[fault];
        var error = Plan(content()).Expect(2).Error;
        Assert.Contains(says, error);
        Assert.InRange(error.Length, 20, 1000);
    }

    [Fact]
    public void Under_the_same_cap_the_command_takes_or_refuses_damaged_files()
    {
        Fuzzer.Run(Varied(28), 8, content =>
        {
            var finished = Plan(content);
            if (finished.Expect(finished.ExitCode == 0 ? 0 : 2).ExitCode != 0)
            {
                throw new InputException(finished.Error);
            }
        });
    }

    [Fact]
    public void Damaged_files_are_read_or_refused_in_little_memory() => Fuzzer.Run(Varied(4), 20_000, content =>
    {
        var before = GC.GetAllocatedBytesForCurrentThread();
        var graph = OnnxModel.Read(content).Graph;
        try
        {
            OnnxLimits.Check(graph, 1 << 20);
            _ = OperatorTable.Gaps(graph).ToList();
            OnnxShapes.Infer(graph, 3, 1, 4, 4);
        }
        catch (OnnxException error)
        {
            throw OnnxModel.Invalid("It", error);
        }

        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 8 << 20);
    });

    [Fact]
    public void Damaged_files_run_in_both_runtimes_or_are_refused() => Fuzzer.Run(Varied(4), 1500, content =>
    {
        var options = TestModels.Options(_folder.Write("model.onnx", content));
        using var model = ModelLoader.LoadDifferentiable(options, null, new LocalWorkspace());
        model.Answers(new Sample(new Shape(1, 4, 4), new float[16]));
    });

    [Fact]
    public void Nodes_are_put_in_order_and_functions_are_replaced_by_their_bodies()
    {
        var model = ModelProto.Parser.ParseFrom(Varied(4));
        var backwards = model.Graph.Nodes.Reverse().ToList();
        model.Graph.Nodes.Clear();
        model.Graph.Nodes.Add(backwards);
        var graph = OnnxModel.Read(model.ToByteArray()).Graph;

        var given = graph.Constants.Keys.Append("input0").ToHashSet();
        foreach (var node in graph.Nodes)
        {
            Assert.Subset(given, node.Uses.ToHashSet());
            given.UnionWith(node.Outputs);
        }

        Assert.Equal([0.5f, 0.25f], graph.Nodes.Where(node => node.Operator == "LeakyRelu").Select(node => node.Float("alpha", 0)));
        Assert.Equal([7L, 10], OnnxShapes.Infer(graph, 7, 1, 4, 4)[graph.Outputs[0].Name].Dimensions);
    }

    [Fact]
    public void Weights_stay_in_the_file_until_they_are_asked_for()
    {
        var weights = Enumerable.Range(0, 4 << 20).Select(index => (float)index).ToArray();
        var path = _folder.Write("large.onnx", TestModels.Linear(new Shape(1, 2048, 2048), [weights]));
        OnnxModel.Read(Varied(4));

        var before = GC.GetAllocatedBytesForCurrentThread();
        var graph = OnnxModel.Read(path).Graph;

        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 200_000);
        Assert.True(weights.AsSpan().SequenceEqual(graph.Constants.Values.MaxBy(constant => constant.Count).ToFloats()));
    }

    [Fact]
    public void A_shape_that_depends_on_the_data_is_unknown()
    {
        var builder = new OnnxBuilder();
        var x = builder.Input(-1, 4);
        var largest = builder.Node("ArgMax", [builder.Node("Reshape", [x, builder.Integers(-1)])]);
        var sized = builder.Node("ConstantOfShape", [largest]);
        var known = OnnxShapes.Infer(OnnxModel.Read(builder.ToBytes(sized)).Graph, 2, 4);
        Assert.Equal([1L], known[largest].Dimensions);
        Assert.DoesNotContain(sized, known);
    }

    [Fact]
    public void A_name_that_a_branch_uses_again_keeps_its_meaning_outside()
    {
        var builder = new OnnxBuilder();
        var outer = builder.Constant([1, 2, 3], 3);
        var branch = new OnnxWriter(13);
        branch.Constant(outer, OnnxType.Float32, [1], new byte[4]);
        branch.Output(outer, OnnxType.Float32);
        FaultyGraphs.If(builder.Writer, builder.Integers(1), branch.Graph, "chosen");
        var known = OnnxShapes.Infer(OnnxModel.Read(builder.ToBytes("chosen")).Graph);
        Assert.Equal([1, 3], [known["chosen"].Count, known[outer].Count]);
    }

    [Fact]
    public void The_graph_needs_no_other_part_of_the_engine_and_no_runtime()
    {
        var sources = Directory.GetFiles(Paths.InRepository("engine/Onnx"), "*.cs", SearchOption.AllDirectories);
        Assert.All(sources, file => Assert.DoesNotMatch(@"TorchSharp|Microsoft\.ML|Certify\.Engine\.(?!Onnx\b)", File.ReadAllText(file)));
    }

    /// <summary>A classifier with arithmetic on shapes, padding, pooling, resizing, a branch and a function.</summary>
    private static byte[] Varied(int side)
    {
        var model = ModelProto.Parser.ParseFrom(TestModels.Onnx(new Shape(1, side, side), (graph, x) =>
        {
            x = graph.Node("Pad", [x, graph.Integers(0, 0, 1, 1, 0, 0, 1, 1)], ("mode", "reflect"));
            x = graph.Node("Conv", [x, graph.Constant([1, -1, 2, -2], 1, 1, 2, 2)], ("strides", new long[] { 2, 2 }));
            x = graph.Node("Resize", [x, "", graph.Constant([1, 1, 2, 2], 4)], ("mode", "linear"));
            x = graph.Node("MaxPool", [x], ("kernel_shape", new long[] { side, side }));
            graph.Writer.Node("Leaky", [x], ["once"], ("slope", 0.5f)).Domain = "own";
            graph.Writer.Node("Leaky", ["once"], ["twice"]).Domain = "own";
            var batch = graph.Node("Slice", [graph.Node("Shape", [x]), graph.Integers(0), graph.Integers(1)]);
            FaultyGraphs.If(graph.Writer, graph.Node("Greater", [batch, graph.Integers(0)]), FaultyGraphs.Returning("twice"), "chosen");
            x = graph.Node("Reshape", ["chosen", graph.Node("Concat", [batch, graph.Integers(-1)], ("axis", 0))]);
            return graph.Node("Gather", [x, graph.Integers(0, 1, 2, 3, 4, 5, 6, 7, 8, -1)], ("axis", 1));
        }));
        var slope = new AttributeProto { Name = "alpha", Kind = (int)AttributeKind.Real, Reference = "slope" };
        model.IrVersion = 9;
        model.Opsets.Add(new OpsetProto { Domain = "own", Version = 1 });
        model.Functions.Add(new FunctionProto
        {
            Domain = "own",
            Name = "Leaky",
            Inputs = { "x" },
            Outputs = { "y" },
            Opsets = { model.Opsets[0] },
            Defaults = { new AttributeProto { Name = "slope", Kind = (int)AttributeKind.Real, Real = 0.25f } },
            Nodes = { new NodeProto { Operator = "LeakyRelu", Inputs = { "x" }, Outputs = { "y" }, Attributes = { slope } } },
        });
        return model.ToByteArray();
    }

    // The caps are on processor time, on the managed heap, and on all memory that is written to (2 GB).
    private Finished Plan(byte[] content)
    {
        string[] command =
        [
            "-c", "ulimit -t 10 -d 2000000 && exec \"$@\"", "-", Cli.Program, "plan", Paths.InRepository("examples/gaussian/sweep.yaml"),
            "--set", $"model='{_folder.Write("model.onnx", content)}'",
        ];
        using var certify = new Running(Prerequisite.Program("bash"), command, OversizedInputs.MemoryCap);
        return certify.Wait();
    }
}
