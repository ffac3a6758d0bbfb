using Certify.Methods.Crown.Layers;

namespace Certify.Methods.Crown.Lowering;

/// <summary>The rules of arithmetic value by value. What is computed from constants alone is rounded to float32, as runtimes do.</summary>
internal static class Arithmetic
{
    /// <param name="sign">Of the second input.</param>
    public static Operand Sum(NodeCall call, double sign)
    {
        if (Folded(call, (a, b) => a + (sign * b)) is { } folded)
        {
            return folded;
        }

        int[] varying = [.. Enumerable.Range(0, 2).Where(input => call[input].Constant is null)];
        var bias = varying is [var only] ? Array.ConvertAll(Stretched(call, 1 - only), value => only == 0 ? sign * value : value) : null;
        return call.Builder.Affine(call.Output, bias, [.. varying.Select(input => Scaled(call, input, _ => input == 0 ? 1 : sign))]);
    }

    public static Operand Product(NodeCall call)
    {
        if (Folded(call, (a, b) => a * b) is { } folded)
        {
            return folded;
        }

        var varying = call[0].Constant is null ? 0 : 1;
        var factors = Stretched(call, 1 - varying);
        return call.Builder.Affine(call.Output, null, Scaled(call, varying, i => factors[i]));
    }

    public static Operand Quotient(NodeCall call)
    {
        var divisors = Stretched(call, 1);
        return divisors.Contains(0)
            ? throw call.Refuse("a divisor is 0")
            : Folded(call, (a, b) => a / b) ?? call.Builder.Affine(call.Output, null, Scaled(call, 0, i => 1 / divisors[i]));
    }

    /// <summary>The mean is taken off in a layer of its own: folded into the shift, it could cancel, and magnify the rounding.</summary>
    public static Operand BatchNorm(NodeCall call)
    {
        if (call.Node.Int("training_mode", 0) != 0 || call.Node.Outputs.Count(name => name != "") > 1)
        {
            throw call.Refuse("training_mode is on. Export the model after model.eval()");
        }

        if (call.Node.Int("spatial", 1) != 1)
        {
            throw call.Refuse("spatial = 0 has no rule");
        }

        double epsilon = call.Node.Float("epsilon", 1e-5f);
        double[] factors = [.. call.Constant(1).Zip(call.Constant(4), (scale, variance) => scale / Math.Sqrt(variance + epsilon))];
        if (!factors.All(double.IsFinite))
        {
            throw call.Refuse("a variance is not above 0");
        }

        var centred = call.Builder.Scale(call[0], _ => 1, PerChannel([.. call.Constant(3).Select(mean => -mean)], call.Output));
        var stretched = PerChannel(factors, call.Output);
        return call.Builder.Scale(centred, i => stretched[i], PerChannel(call.Constant(2), call.Output));
    }

    /// <summary>For each position of a tensor, its channel's value.</summary>
    public static double[] PerChannel(double[] values, long[] dimensions)
    {
        var places = NetworkBuilder.Places(dimensions);
        return [.. Enumerable.Range(0, Indices.Count(dimensions)).Select(i => values[i / places % values.Length])];
    }

    private static Operand? Folded(NodeCall call, Func<double, double, double> apply) =>
        call[0].Constant is null || call[1].Constant is null
            ? null
            : new Operand(call.Output, Constant: [.. Stretched(call, 0).Zip(Stretched(call, 1), (a, b) => (double)(float)apply(a, b))]);

    private static double[] Stretched(NodeCall call, int input)
    {
        var constant = call.Constant(input);
        return Array.ConvertAll(Indices.Broadcast(call[input].Dimensions, call.Output), at => constant[at]);
    }

    private static SparseMap Scaled(NodeCall call, int input, Func<int, double> factor) =>
        SparseMap.Picking(call[input].Layer, Indices.Broadcast(call[input].Dimensions, call.Output), factor);
}
