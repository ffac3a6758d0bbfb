using Certify.Engine.Onnx;

namespace Certify.Engine.Models.Onnx;

/// <summary>Two outputs that are added to a segmenter's graph, so that its scores need not leave the GPU.</summary>
/// <param name="Scores">The graph's own output that they are made from.</param>
/// <param name="Axis">Its axis of classes.</param>
internal sealed record TopClassOutputs(string Scores, int Axis)
{
    // From this version on, ReduceSum takes its axes as an input.
    private const int AxesAsInput = 13;

    /// <summary>Each pixel's class with the highest score, as float32; NaN where a score is not finite.</summary>
    public string Classes => Name("top-class");

    /// <summary>The dimensions of the scores.</summary>
    public string Dimensions => Name("dimensions");

    public void AddTo(OnnxModel model)
    {
        var opset = (int)model.Proto.Opsets.Where(set => set.Domain is "" or "ai.onnx").Max(set => set.Version);
        var writer = new OnnxWriter(opset);
        writer.Node("Cast", [Scores], [Name("float32")], ("to", (int)OnnxType.Float32));
        writer.Node("Shape", [Scores], [Dimensions]);
        writer.Node("ArgMax", [Name("float32")], [Name("index")], ("axis", Axis), ("keepdims", 1));
        writer.Node("Cast", [Name("index")], [Name("class")], ("to", (int)OnnxType.Float32));
        if (opset >= AxesAsInput)
        {
            var axes = new Engine.Onnx.Reading.TensorProto { Type = (int)OnnxType.Int64, Dimensions = { 1 }, Int64S = { Axis } };
            writer.Node("Constant", [], [Name("axes")], ("value", axes));
            writer.Node("ReduceSum", [Name("float32"), Name("axes")], [Name("sum")], ("keepdims", 1));
        }
        else
        {
            writer.Node("ReduceSum", [Name("float32")], [Name("sum")], ("keepdims", 1), ("axes", new long[] { Axis }));
        }

        // A sum minus itself is 0 if every term is finite, and otherwise NaN.
        writer.Node("Sub", [Name("sum"), Name("sum")], [Name("check")]);
        writer.Node("Add", [Name("class"), Name("check")], [Classes]);
        writer.Output(Classes, OnnxType.Float32);
        writer.Output(Dimensions, OnnxType.Int64);
        model.Proto.Graph.MergeFrom(writer.Graph);
    }

    private string Name(string part) => $"{Scores}/certify/{part}";
}
