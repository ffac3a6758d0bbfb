using Certify.Engine.Onnx.Geometry;
using Certify.Methods.Crown.Layers;

namespace Certify.Methods.Crown.Lowering;

/// <summary>The rules of convolutions and matrix products. A product of two float32 numbers is exact in a double.</summary>
internal static class Products
{
    public static Operand Convolution(NodeCall call)
    {
        var input = call[0].Dimensions;
        var weights = call.Constant(1);
        var groups = (int)call.Node.Int("group", 1);
        var channels = (int)call.Output[1];
        var (outputs, taps) = (channels / groups, weights.Length / channels);
        var places = call.Places;
        call.Builder.Reserve(weights.Length + ((double)input[0] * groups * places * taps));
        var windows = Pools.Windows(Window.Of(call.Geometry), input);
        List<FilterUse> uses = [];
        for (var group = 0; group < groups; group++)
        {
            var first = group * outputs;
            var filters = new Filters(outputs, taps, (output, tap) => weights[((first + output) * taps) + tap]);
            var read = Indices.Along(input, 1, input[1] / groups, channel => (group * (input[1] / groups)) + channel);
            foreach (var (row, start) in Indices.Whole(input, 0).Index())
            {
                var origin = ((row * channels) + first) * places;
                uses.AddRange(windows.Select(
                    (window, place) => new FilterUse(filters, Indices.Grid([[start], read, window]), origin + place, places)));
            }
        }

        var bias = call.Geometry.Has(2) ? Arithmetic.PerChannel(call.Constant(2), call.Output) : null;
        return call.Builder.Affine(call.Output, bias, new FilterMap(call.Source, [.. uses]));
    }

    public static Operand Gemm(NodeCall call)
    {
        Operand Oriented(int input, string attribute) => call.Node.Int(attribute, 0) == 0
            ? call[input]
            : Moves.Permute(call.Builder, call[input], [1, 0]);

        var (alpha, beta) = (call.Node.Float("alpha", 1), call.Node.Float("beta", 1));
        var product = Multiply(call, Oriented(0, "transA"), Oriented(1, "transB"), alpha);
        if (!call.Geometry.Has(2))
        {
            return call.Builder.Affine(call.Output, null, product);
        }

        var positions = Indices.Broadcast(call[2].Dimensions, call.Output);
        return call[2].Constant is { } bias
            ? call.Builder.Affine(call.Output, Array.ConvertAll(positions, at => beta * bias[at]), product)
            : call.Builder.Affine(call.Output, null, product, SparseMap.Picking(call[2].Layer, positions, _ => beta));
    }

    public static Operand MatMul(NodeCall call) => call.Builder.Affine(call.Output, null, Multiply(call, call[0], call[1], factor: 1));

    private static FilterMap Multiply(NodeCall call, Operand left, Operand right, double factor)
    {
        var matrix = right.Constant is null ? left : right;
        if (matrix.Constant is not { } weights)
        {
            throw call.Refuse("both factors depend on the model's input");
        }

        if (Indices.Count(matrix.Dimensions.SkipLast(2)) != 1)
        {
            throw call.Refuse("the weights are a stack of several matrices");
        }

        var taps = (int)left.Dimensions[^1];
        var outputs = weights.Length / taps;
        call.Builder.Reserve(weights.Length);
        if (right.Constant is not null)
        {
            var columns = new Filters(outputs, taps, (output, tap) => factor * weights[(tap * outputs) + output]);
            var rows = Enumerable.Range(0, left.Count / taps)
                .Select(row => new FilterUse(columns, [.. Enumerable.Range(row * taps, taps)], row * outputs, 1));
            return new FilterMap(call.Builder.LayerOf(left), [.. rows]);
        }

        var filters = new Filters(outputs, taps, (output, tap) => factor * weights[(output * taps) + tap]);
        var width = right.Dimensions.Length == 1 ? 1 : (int)right.Dimensions[^1];
        var uses =
            from stacked in Enumerable.Range(0, right.Count / (taps * width))
            from column in Enumerable.Range(0, width)
            let inputs = Enumerable.Range(0, taps).Select(tap => (((stacked * taps) + tap) * width) + column)
            select new FilterUse(filters, [.. inputs], (stacked * outputs * width) + column, width);
        return new FilterMap(right.Layer, [.. uses]);
    }
}
