using Certify.Engine.Onnx.Geometry;

namespace Certify.Engine.Onnx.Shapes;

/// <summary>The output shapes of convolutions and products.</summary>
internal static class LayerShapes
{
    public static long[] Convolution(Operands x)
    {
        var weights = x.Dimensions(1);
        var window = Window.Of(x);
        RequireFit(x, x.Dimensions(0)[1] == checked(weights[1] * x.Node.Int("group", 1)));
        x.Require(!x.Has(2) || x.Dimensions(2).SequenceEqual([weights[0]]), "there is not one bias for each output channel");
        return [x.Dimensions(0)[0], weights[0], .. window.Output];
    }

    public static long[] TransposedConvolution(Operands x)
    {
        var weights = x.Dimensions(1);
        var window = Window.OfTransposed(x);
        RequireFit(x, x.Dimensions(0)[1] == weights[0]);
        return [x.Dimensions(0)[0], checked(weights[1] * x.Node.Int("group", 1)), .. window.Output];
    }

    public static long[] Gemm(Operands x)
    {
        long[] left = x.Node.Int("transA", 0) == 0 ? x.Dimensions(0) : [.. x.Dimensions(0).Reverse()];
        long[] right = x.Node.Int("transB", 0) == 0 ? x.Dimensions(1) : [.. x.Dimensions(1).Reverse()];
        RequireFit(x, left.Length == 2 && right.Length == 2 && left[1] == right[0]);
        return [left[0], right[1]];
    }

    public static long[] MatMul(Operands x)
    {
        var left = x.Dimensions(0);
        var right = x.Dimensions(1);
        RequireFit(x, left.Length > 0 && right.Length > 0 && left[^1] == right[Math.Max(0, right.Length - 2)]);
        var stacked = Rearranging.Broadcast(x, [.. left.SkipLast(2)], [.. right.SkipLast(2)]);
        return [.. stacked, .. left.SkipLast(1).TakeLast(1), .. right.Skip(1).TakeLast(1)];
    }

    /// <summary>Null for an equation with an ellipsis, or with no stated output.</summary>
    public static long[]? Einsum(Operands x)
    {
        if (x.Node.Text("equation", "").Replace(" ", "").Split("->") is not [var terms, var result] || terms.Contains('.'))
        {
            return null;
        }

        var lengths = new Dictionary<char, long>();
        foreach (var (input, term) in terms.Split(',').Index())
        {
            x.Require(term.Length == x.Dimensions(input).Length, "the equation does not fit the inputs");
            foreach (var (letter, length) in term.Zip(x.Dimensions(input)))
            {
                lengths[letter] = Rearranging.Broadcast(x, [lengths.GetValueOrDefault(letter, 1)], [length])[0];
            }
        }

        x.Require(result.All(lengths.ContainsKey), "the equation does not fit the inputs");
        return [.. result.Select(letter => lengths[letter])];
    }

    /// <summary>For <c>DepthToSpace</c> and <c>SpaceToDepth</c>.</summary>
    public static long[] Blocks(Operands x)
    {
        var side = x.Node.Int("blocksize", 0);
        var area = checked(side * side);
        return (x.Node.Operator, x.Dimensions(0)) switch
        {
            ("DepthToSpace", [var batch, var channels, var height, var width]) when side > 0 && channels % area == 0 =>
                [batch, channels / area, checked(height * side), checked(width * side)],
            ("SpaceToDepth", [var batch, var channels, var height, var width]) when side > 0 && height % side == 0 && width % side == 0 =>
                [batch, checked(channels * area), height / side, width / side],
            _ => throw x.Fault("blocksize does not divide the input"),
        };
    }

    private static void RequireFit(Operands x, bool fits)
    {
        if (!fits)
        {
            throw x.Fault($"the shapes {Rearranging.Show(x.Dimensions(0))} and {Rearranging.Show(x.Dimensions(1))} do not fit each other");
        }
    }
}
