using TorchSharp;
using static TorchSharp.torch;

namespace Certify.Engine.Models.OnnxTorch.Operators;

/// <summary>Lists of tensors, which PyTorch's exporter uses for splitting and in loops.</summary>
internal static class Sequences
{
    public static Dictionary<string, Operator> All => new()
    {
        // An empty list here has no type, so dtype changes nothing.
        ["SequenceEmpty"] = new(_ => Of([]), "dtype"),
        ["SequenceConstruct"] = new(x => Of(x.Tensors)),
        ["SequenceInsert"] = new(Insert),
        ["SequenceAt"] = new(x => x.Sequence(0)[Position(x, 1)]),
        ["SequenceLength"] = new(x => tensor((long)x.Sequence(0).Count)),
        ["SplitToSequence"] = new(Split, "axis", "keepdims"),
        ["ConcatFromSequence"] = new(Concat, "axis", "new_axis"),
    };

    private static object[] Of(IEnumerable<Tensor> items) => [items.ToList()];

    private static int Position(NodeCall x, int input) =>
        checked((int)(x.Scalar(input) < 0 ? x.Scalar(input) + x.Sequence(0).Count : x.Scalar(input)));

    private static object[] Insert(NodeCall x)
    {
        var items = x.Sequence(0).ToList();
        items.Insert(x.Has(2) ? Position(x, 2) : items.Count, x[1]);
        return Of(items);
    }

    private static object[] Split(NodeCall x) => Of(
        !x.Has(1) ? (x.Flag("keepdims", true) ? x[0].split(1, x.Axis(0)) : x[0].unbind(x.Axis(0)))
        : x.Rank(1) == 0 ? x[0].split(x.Scalar(1), x.Axis(0))
        : x[0].split(x.Longs(1), x.Axis(0)));

    private static Tensor Concat(NodeCall x)
    {
        var device = x.Sequence(0).Find(item => item.device_type != DeviceType.CPU)?.device ?? CPU;
        var items = x.Sequence(0).ConvertAll(item => item.to(device));
        return x.Flag("new_axis") ? stack(items, x.Node.Int("axis", 0)) : cat(items, x.Node.Int("axis", 0));
    }
}
