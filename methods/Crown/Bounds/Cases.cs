using Certify.Methods.Crown.Layers;

namespace Certify.Methods.Crown.Bounds;

/// <summary>The assumption that one ReLU's input is at least 0 (side 1), or at most 0 (side −1).</summary>
internal readonly record struct Split(int Layer, int Index, int Side);

/// <summary>
/// For each lane, the splits under which its bound is wanted (Wang et al., 2021). Where they hold, a split ReLU is linear, and side × its
/// input is at least 0. So for any multiplier β ≥ 0, taking β × side × input off a sum can only lower it there.
/// </summary>
internal sealed class Cases
{
    private readonly ILookup<int, SplitValue> _byLayer;

    /// <param name="lanes">No lane may split one ReLU twice.</param>
    public Cases(IEnumerable<IReadOnlyList<Split>> lanes) => _byLayer = lanes
        .SelectMany((splits, lane) => splits.Select(split => (Split: split, Side: Pack.InLane(lane, split.Side))))
        .GroupBy(entry => (entry.Split.Layer, entry.Split.Index), entry => entry.Side)
        .ToLookup(value => value.Key.Layer, value => new SplitValue(value.Key.Index, value.Aggregate((sum, side) => sum + side)));

    public static Cases None { get; } = new([]);

    /// <summary>Carries the split lanes' coefficients through a layer of ReLUs, and leaves 0 in their place.</summary>
    /// <returns>What covers the rounding that the multipliers add.</returns>
    public Pack Backward(Enclosure known, int layer, PackedLayer coefficients, PackedLayer inputs)
    {
        Pack slack = default;
        foreach (var value in _byLayer[layer])
        {
            coefficients.Add(value.Index, default);
            value.Coefficient = coefficients.Packs[value.Index] * value.Sides.Abs();
            coefficients.Packs[value.Index] -= value.Coefficient;
            inputs.Add(value.Index, (value.Coefficient * value.Slopes(known.Lines[layer])) - (value.Multiplier * value.Sides));
            slack = slack.Plus(value.Multiplier, known.Ranges[layer].Slack[value.Index]);
        }

        return slack;
    }

    /// <summary>Corrects the split lanes' values in a forward pass, and moves each multiplier by a share of its coefficient.</summary>
    public void Forward(Enclosure known, int layer, Pack[] inputs, Pack[] outputs, Adam adam, double rate)
    {
        foreach (var value in _byLayer[layer])
        {
            var input = inputs[value.Index];
            outputs[value.Index] = value.Sides.Abs().IfPositive(input * value.Slopes(known.Lines[layer]), outputs[value.Index]);
            var direction = adam.Direction(layer, value.Index, input * value.Sides * -1);

            // In this order, a step that is NaN also leaves a valid multiplier.
            value.Multiplier = default(Pack).Max(value.Multiplier.Plus(direction * value.Coefficient.Abs(), rate));
        }
    }

    /// <param name="sides">0 in the lanes that do not split it.</param>
    private sealed class SplitValue(int index, Pack sides)
    {
        public int Index => index;

        public Pack Sides => sides;

        public Pack Multiplier { get; set; }

        public Pack Coefficient { get; set; }

        public Pack Slopes(Relaxation[] lines) => sides.IfPositive(Pack.All(1), Pack.All(lines[index].LeastSlope));
    }
}
