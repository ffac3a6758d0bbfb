using Certify.Engine.Onnx.Geometry;
using Certify.Engine.Onnx.Shapes;

namespace Certify.Engine.Onnx;

/// <summary>Refuses a graph that would fill the memory or never end, before a runtime tries it.</summary>
internal static class OnnxLimits
{
    // Stands for a free height or width. Real inputs are seldom smaller, and most networks can halve it as often as they need to.
    private const long SmallSide = 32;

    // Exporters loop over axes, blocks or solver steps.
    private const long MaxRounds = 1_000_000;

    // Four times a map of 256 channels over a whole Cityscapes image.
    private const long MaxValuesOfOneInput = 1L << 31;

    /// <param name="memory">The bytes that the process may use.</param>
    /// <exception cref="OnnxException">It goes beyond them.</exception>
    public static void Check(OnnxGraph graph, long memory)
    {
        var known = ShapesOfSmallInput(graph);
        var batch = graph.Inputs is [{ Dimensions: [> 0 and var stated, ..] }, ..] ? stated : 1;
        foreach (var (name, value) in known)
        {
            var bytes = value.Count * value.Type.Size();
            if (value.Count / batch > MaxValuesOfOneInput || (bytes > memory && !graph.Constants.ContainsKey(name)))
            {
                throw new OnnxException(
                    $"The value '{name}' has the shape {Rearranging.Show(value.Dimensions)}, and takes {bytes / 1e9:N1} GB of memory.");
            }
        }

        if (graph.AllNodes.FirstOrDefault(node => node.Operator == "Loop" && IsEndless(node, known)) is { } loop)
        {
            throw new OnnxException($"Nothing stops {loop} within {MaxRounds:N0} rounds.");
        }
    }

    private static IReadOnlyDictionary<string, KnownValue> ShapesOfSmallInput(OnnxGraph graph)
    {
        static long[] Small(long[] declared) => [.. declared.Select((length, axis) => length >= 0 ? length : axis == 0 ? 1 : SmallSide)];

        // A graph that does not take such an input may take others. If it takes none, the runtime says why.
        var inputs = graph.Inputs.Where(input => input.Dimensions is not null)
            .ToDictionary(input => input.Name, input => Small(input.Dimensions!));
        return OnnxShapes.InferWhatFits(graph, inputs);
    }

    private static bool IsEndless(OnnxNode loop, IReadOnlyDictionary<string, KnownValue> known)
    {
        double? Number(string? name) => name is not null && known.GetValueOrDefault(name)?.Values is [var only] ? only : null;

        var starts = loop.Input(1) is null || Number(loop.Input(1)) == 1;
        var unbounded = loop.Input(0) is null || Number(loop.Input(0)) > MaxRounds;
        if (!starts || !unbounded || loop.Graph("body") is not { Inputs: [_, var condition, ..], Outputs: [var next, ..] } body)
        {
            return false;
        }

        var source = body.Nodes.Reverse().Aggregate(
            next.Name,
            (name, node) => node is { Operator: "Identity", Inputs: [var copied] } && node.Outputs.Contains(name) ? copied : name);
        return source == condition.Name || Number(source) == 1
            || (body.Constants.GetValueOrDefault(source) is { Count: 1, IsReadable: true } constant && constant.ToDoubles() is [1]);
    }
}
