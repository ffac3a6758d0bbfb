using Certify.Methods.Crown.Layers;

namespace Certify.Methods.Crown.Lowering;

/// <summary>The rules of activation functions.</summary>
internal static class Bends
{
    public static Operand Rectify(NodeCall call, double leak)
    {
        var source = call.Source;
        if (leak is >= 0 and <= 1)
        {
            return call.Builder.Add(call.Output, new Rectifier(source, call[0].Count, leak) { Places = call.Places });
        }

        // With any other slope it is leak·x + (1 − leak)·ReLU(x).
        int[] all = [.. Enumerable.Range(0, call[0].Count)];
        return call.Builder.Affine(
            call.Output, null, SparseMap.Picking(source, all, _ => leak), SparseMap.Picking(Rectify(call, 0).Layer, all, _ => 1 - leak));
    }

    public static Operand Clip(NodeCall call)
    {
        var (least, most) = (call.Scalar("min", 1, float.NegativeInfinity), call.Scalar("max", 2, float.PositiveInfinity));
        return least <= most
            ? call.Builder.Add(call.Output, new Clamp(call.Source, call[0].Count, least, most) { Places = call.Places })
            : throw call.Refuse("min is not at most max");
    }

    /// <summary><c>Min</c> or <c>Max</c> with one number, as exporters write half of a clip.</summary>
    public static Operand Limit(NodeCall call, bool above)
    {
        var varying = call[0].Constant is null ? 0 : 1;
        if (call.Node.Inputs.Count != 2 || call[1 - varying].Constant is not [var limit])
        {
            throw call.Refuse("there is a rule only for two inputs, of which one is a constant number");
        }

        var (least, most) = above ? (double.NegativeInfinity, limit) : (limit, double.PositiveInfinity);
        var source = call.Builder.LayerOf(call[varying]);
        return call.Builder.Add(call.Output, new Clamp(source, call[varying].Count, least, most) { Places = call.Places });
    }

    public static Operand Squash(NodeCall call, bool logistic) =>
        call.Builder.Add(call.Output, new Squash(call.Source, call[0].Count, logistic) { Places = call.Places });

    /// <summary>A softmax over all of an input's scores keeps their order, so the margins are those of its own input.</summary>
    public static Operand End(NodeCall call, Ending ending)
    {
        // Before opset 13, it ran over all the axes from the given one on.
        var joined = call.Node.Opset < 13;
        var axis = call.Geometry.Axis(call.Node.Int("axis", joined ? 1 : -1), call.Output.Length);
        var length = joined ? Indices.Count(call.Output[axis..]) : call.Output[axis];
        var classes = Indices.Count(call.Output.Length == 1 ? call.Output : call.Output[1..]);
        return length == classes && (axis > 0 || length == call[0].Count)
            ? new Operand(call.Output, call.Source) { Ending = ending, EndingLength = length }
            : throw call.Refuse("it does not run over all of an input's scores, as a model's last step must");
    }
}
