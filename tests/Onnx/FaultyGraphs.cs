using Certify.Engine.Onnx;
using Certify.Engine.Onnx.Reading;
using Google.Protobuf;

namespace Certify.Tests.Onnx;

/// <summary>Classifiers of 28×28 grey images, each with one fault.</summary>
internal static class FaultyGraphs
{
    /// <summary>By name: a part of the refusal, and the file.</summary>
    public static Dictionary<string, (string Says, Func<byte[]> Content)> All { get; } = new()
    {
        ["cut off"] = ("cut off or damaged", () => With(_ => { })[..9000]),
        ["a length beyond the file"] = ("cut off or damaged", () => [0x08, 7, 0x3A, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0x7F, 0]),
        ["no graph"] = ("holds no graph", () => [0x08, 7]),
        ["a cycle"] = ("form a cycle", () => With(graph =>
        {
            graph.Writer.Node("Relu", ["b"], ["a"]);
            graph.Writer.Node("Relu", ["a"], ["b"]);
        })),
        ["a cycle through a branch"] = ("form a cycle", () => With(graph => If(graph.Writer, graph.Integers(1), Returning("a"), "a"))),
        ["two sources"] = ("'a' is defined twice", () => With(graph =>
        {
            graph.Writer.Node("Identity", [graph.Integers(1)], ["a"]);
            graph.Writer.Node("Identity", [graph.Integers(2)], ["a"]);
        })),
        ["no source"] = ("'ghost' is used, but nothing defines it", () => With(graph => graph.Node("Relu", ["ghost"]))),
        ["fewer values than the shape"] = ("has 4 bytes", () => With(graph => graph.Constant([1], 100_000, 100_000))),
        ["a negative length"] = ("cannot have the shape [-1]", () => With(graph => graph.Constant([1], -1))),
        ["lengths that overflow"] = ("cannot have the shape", () => With(graph => graph.Constant([], 1L << 32, 1L << 32))),
        ["weights beyond their file"] = ("cut off before the end", () => With(graph => graph.External("model.onnx", 1 << 20, 1 << 20))),
        ["layers that do not fit"] = ("cannot be loaded", () => Classifier((graph, x) => graph.Dense(x, [new float[5]]))),
        ["a huge constant"] = ("GB of memory", () => With(graph => graph.Node("ConstantOfShape", [graph.Integers(1 << 16, 1 << 16)]))),
        ["a huge layer"] = ("GB of memory", () => With(graph => graph.Node("Tile", ["input0", graph.Integers(1, 1, 3000, 3000)]))),
        ["an endless loop"] = ("Nothing stops the Loop node", () => With(EndlessLoop)),
        ["nested branches"] = ("nested too deeply", NestedBranches),
        ["a function that calls itself"] = ("call themselves", () => Functions(1, _ => ["f0"])),
        ["functions that multiply"] =
            ("far more nodes", () => Functions(40, level => level < 39 ? [$"f{level + 1}", $"f{level + 1}"] : [])),
        ["millions of empty nodes"] = ("far more nodes", EmptyNodes),
    };

    public static GraphProto Returning(string name)
    {
        var branch = new OnnxWriter(13);
        branch.Node("Identity", [name], [$"{name}-copy"]);
        branch.Output($"{name}-copy", OnnxType.Float32);
        return branch.Graph;
    }

    public static void If(OnnxWriter writer, string condition, GraphProto branch, string output) =>
        writer.Node("If", [condition], [output], ("then_branch", branch), ("else_branch", branch));

    private static byte[] Classifier(Func<OnnxBuilder, string, string> build) => TestModels.Onnx(new(1, 28, 28), build);

    private static byte[] With(Action<OnnxBuilder> fault) => Classifier((graph, x) =>
    {
        fault(graph);
        return graph.Dense(x, [.. Enumerable.Repeat(new float[784], 10)]);
    });

    private static void EndlessLoop(OnnxBuilder graph)
    {
        var body = new OnnxWriter(13);
        body.Input("round", OnnxType.Int64);
        body.Input("going", OnnxType.Bool);
        body.Node("Identity", ["going"], ["still"]);
        body.Output("still", OnnxType.Bool);
        graph.Node("Loop", [graph.Integers(long.MaxValue), ""], ("body", body.Graph));
    }

    private static byte[] NestedBranches()
    {
        var inner = Returning("input0");
        for (var level = 0; level < 60; level++)
        {
            var outer = new OnnxWriter(13);
            outer.Node("If", ["input0"], [$"level{level}"], ("then_branch", inner));
            inner = outer.Graph;
        }

        return With(graph => graph.Node("If", ["input0"], ("then_branch", inner)));
    }

    private static byte[] Functions(int count, Func<int, string[]> calls)
    {
        static NodeProto Call(string name) => new() { Domain = "own", Operator = name };

        var model = ModelProto.Parser.ParseFrom(With(_ => { }));
        model.Graph.Nodes.Add(Call("f0"));
        model.Functions.Add(Enumerable.Range(0, count).Select(
            i => new FunctionProto { Domain = "own", Name = $"f{i}", Nodes = { calls(i).Select(Call) } }));
        return model.ToByteArray();
    }

    // A graph of 2²³ bytes, in which every two are a node.
    private static byte[] EmptyNodes() =>
        [0x08, 7, 0x3A, 0x80, 0x80, 0x80, 4, .. Enumerable.Range(0, 1 << 23).Select(index => (byte)(index % 2 == 0 ? 0x0A : 0))];
}
