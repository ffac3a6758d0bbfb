using Certify.Engine.Onnx.Geometry;
using static TorchSharp.torch;

namespace Certify.Engine.Models.OnnxTorch.Operators;

internal static class Reductions
{
    public static Dictionary<string, Operator> All => new()
    {
        ["ReduceSum"] = Reduction(Sum),
        ["ReduceMean"] = Reduction((values, axes) => values.is_floating_point() ? values.mean(axes, true) : Wide(values).mean(axes, true)),
        ["ReduceL1"] = Reduction((values, axes) => Sum(values.abs(), axes)),

        // Unlike the root of a sum of squares, libtorch's norm has a finite gradient at zero.
        ["ReduceL2"] = Reduction((values, axes) => linalg.vector_norm(values.is_floating_point() ? values : Wide(values), 2, axes, true)),
        ["ReduceSumSquare"] = Reduction((values, axes) => Sum(values.square(), axes)),
        ["ReduceLogSum"] = Reduction((values, axes) => Sum(values, axes).log()),
        ["ReduceLogSumExp"] = Reduction((values, axes) => axes.Aggregate(values, (rest, axis) => rest.logsumexp(axis, true))),
        ["ReduceProd"] = Reduction((values, axes) => axes.Aggregate(values, (rest, axis) => rest.prod(axis, true))),
        ["ReduceMax"] = Reduction((values, axes) => OfNothing(values, axes, double.NegativeInfinity) ?? values.amax(axes, true)),
        ["ReduceMin"] = Reduction((values, axes) => OfNothing(values, axes, double.PositiveInfinity) ?? values.amin(axes, true)),
        ["ArgMax"] = Position((values, axis, keep) => values.argmax(axis, keep)),
        ["ArgMin"] = Position((values, axis, keep) => values.argmin(axis, keep)),
        ["CumSum"] = new(RunningSum, "exclusive", "reverse"),

        // Sorted results are right also where any order would do.
        ["TopK"] = new(Top, "axis", "k", "largest", "sorted"),
    };

    private static Tensor Sum(Tensor values, long[] axes) => values.sum(axes, keepdim: true);

    private static Tensor Wide(Tensor values) => values.to(ScalarType.Float64);

    private static Tensor? OfNothing(Tensor values, long[] axes, double result) =>
        values.NumberOfElements == 0 ? full(Sum(values, axes).shape, result, ScalarType.Float64, values.device) : null;

    /// <param name="reduce">It keeps the axes, with length 1.</param>
    private static Operator Reduction(Func<Tensor, long[], Tensor> reduce)
    {
        Tensor Run(NodeCall x)
        {
            // To libtorch no axes mean all axes, so a new one of length 1 stands for none.
            long[] axes = [.. Rearranging.ReducedAxes(x).Select(axis => (long)axis)];
            var reduced = (axes is [] ? reduce(x[0].unsqueeze(0), [0]).squeeze(0) : reduce(x[0], axes)).to(x[0].dtype);
            return x.Flag("keepdims", true) ? reduced : reduced.reshape([.. reduced.shape.Where((_, axis) => !axes.Contains(axis))]);
        }

        return new(Run, "axes", "keepdims", "noop_with_empty_axes");
    }

    private static Operator Position(Func<Tensor, long, bool, Tensor> first)
    {
        Tensor Run(NodeCall x)
        {
            var axis = x.Axis(0);
            var keep = x.Flag("keepdims", true);
            return x.Flag("select_last_index") ? x.Dimensions(0)[axis] - 1 - first(x[0].flip(axis), axis, keep) : first(x[0], axis, keep);
        }

        return new(Run, "axis", "keepdims", "select_last_index");
    }

    private static Tensor RunningSum(NodeCall x)
    {
        var axis = x.Axis(x.Scalar(1), x.Rank(0));
        Tensor Turned(Tensor values) => x.Flag("reverse") ? values.flip(axis) : values;
        var terms = Turned(x[0]);
        if (x.Flag("exclusive"))
        {
            terms = Padding.Constant(terms.transpose(axis, -1), [1], [-1]).transpose(axis, -1);
        }

        return Turned(terms.cumsum(axis, terms.dtype));
    }

    // A stable sort, since ONNX gives ties to the lower index and libtorch's topk does not.
    private static object[] Top(NodeCall x)
    {
        var axis = x.Axis(-1);
        var count = x.Has(1) ? x.Scalar(1) : x.Node.Int("k", 0);
        var (values, indices) = x[0].sort(axis, descending: x.Flag("largest", true), stable: true);
        return [values.narrow(axis, 0, count), indices.narrow(axis, 0, count)];
    }
}
