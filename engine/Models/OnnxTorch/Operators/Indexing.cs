using Certify.Engine.Onnx;
using static TorchSharp.torch;

namespace Certify.Engine.Models.OnnxTorch.Operators;

/// <summary>Operators that read or write at positions that a tensor lists.</summary>
internal static class Indexing
{
    public static Dictionary<string, Operator> All => new()
    {
        ["Gather"] = new(Gather, "axis"),
        ["GatherElements"] = new(x => x[0].gather(x.Axis(0), Indices(x)), "axis"),
        ["GatherND"] = new(GatherND, "batch_dims"),
        ["ScatterElements"] = new(ScatterElements, "axis") { Only = { ["reduction"] = ["none", "add"] } },
        ["ScatterND"] = new(ScatterND) { Only = { ["reduction"] = ["none", "add"] } },
    };

    private static bool Adds(NodeCall x) => x.Node.Text("reduction", "none") == "add";

    private static Tensor FromFront(Tensor indices, long length) => where(indices.lt(0), indices + length, indices).to(ScalarType.Int64);

    private static Tensor Indices(NodeCall x) => FromFront(x[1], x.Dimensions(0)[x.Axis(0)]);

    private static Tensor Gather(NodeCall x)
    {
        var axis = x.Axis(0);
        var input = x.Dimensions(0);
        return x.Rank(1) == 0
            ? x[0].select(axis, x.Scalar(1))
            : x[0].index_select(axis, Indices(x).flatten()).reshape([.. input[..axis], .. x.Dimensions(1), .. input[(axis + 1)..]]);
    }

    private static Tensor ScatterElements(NodeCall x) =>
        Adds(x) ? x[0].scatter_add(x.Axis(0), Indices(x), x[2]) : x[0].scatter(x.Axis(0), Indices(x), x[2]);

    private static Tensor GatherND(NodeCall x)
    {
        var (table, rows) = Rows(x, checked((int)x.Node.Int("batch_dims", 0)));
        return table.index_select(0, rows).reshape([.. x.Dimensions(1)[..^1], .. table.shape[1..]]);
    }

    private static Tensor ScatterND(NodeCall x)
    {
        var (table, rows) = Rows(x, 0);
        var updates = x[2].reshape([rows.NumberOfElements, .. table.shape[1..]]);
        return (Adds(x) ? table.index_add(0, rows, updates, 1) : table.index_copy(0, rows, updates)).reshape(x.Dimensions(0));
    }

    /// <summary>The input with its indexed axes joined into one, and the row of it that each list of indices names.</summary>
    private static (Tensor Table, Tensor Rows) Rows(NodeCall x, int batchAxes)
    {
        var input = x.Dimensions(0);
        var indices = x.Dimensions(1);
        x.Require(batchAxes >= 0 && batchAxes < indices.Length && batchAxes + indices[^1] <= input.Length, "the indices do not fit");
        var indexed = batchAxes + (int)indices[^1];
        var rows = arange(OnnxTensor.CountOf(input[..batchAxes]), ScalarType.Int64, x.Device)
            .reshape([.. indices[..^1].Select((length, axis) => axis < batchAxes ? length : 1)]);
        for (var axis = batchAxes; axis < indexed; axis++)
        {
            rows = (rows * input[axis]) + FromFront(x[1].select(-1, axis - batchAxes), input[axis]);
        }

        return (x[0].reshape([OnnxTensor.CountOf(input[..indexed]), .. input[indexed..]]), rows.flatten());
    }
}
