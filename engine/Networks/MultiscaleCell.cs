using static TorchSharp.torch;
using Layer = TorchSharp.torch.nn.Module<TorchSharp.torch.Tensor, TorchSharp.torch.Tensor>;

namespace Certify.Engine.Networks;

/// <summary>
/// The cell of <see cref="Mdeq"/>: two convolutions at each scale, and then an exchange between neighbouring scales. The state is one row
/// a sample, scale after scale. Group norm, unlike batch norm, keeps samples apart and is the same function in training.
/// </summary>
internal sealed class MultiscaleCell
{
    private readonly Shape[] _scales;
    private readonly (Layer Block, Layer? Down, Layer? Up, Layer Norm)[] _layers;

    /// <param name="add">Registers a layer under a name in the network that owns it.</param>
    public MultiscaleCell(Shape[] scales, Func<string, Layer, Layer> add)
    {
        _scales = scales;
        _layers = [.. scales.Select((scale, index) =>
        {
            var channels = scale.Channels;
            var block = nn.Sequential(Convolve(channels, channels, 3), nn.ReLU(inplace: true), Convolve(channels, channels, 3));
            return (
                add($"block{index}", block),
                index > 0 ? add($"down{index}", Convolve(scales[index - 1].Channels, channels, 3, 2)) : null,
                index + 1 < scales.Length ? add($"up{index}", Convolve(scales[index + 1].Channels, channels, 1)) : null,
                add($"norm{index}", Normalise(channels)));
        })];
    }

    public long StateLength => _scales.Sum(scale => (long)scale.Length);

    public static Layer Convolve(int inputs, int outputs, int kernel, int stride = 1) =>
        nn.Conv2d(inputs, outputs, kernel, stride, padding: kernel / 2);

    public static Layer Normalise(int channels)
    {
        // TorchSharp leaves a group norm's weights as it finds their memory.
        var norm = nn.GroupNorm(channels % 32 == 0 ? 4 : 1, channels);
        nn.init.ones_(norm.weight);
        nn.init.zeros_(norm.bias);
        return norm;
    }

    /// <summary>The state's maps, finest first.</summary>
    public Tensor[] Split(Tensor state) =>
    [
        .. state.split([.. _scales.Select(scale => (long)scale.Length)], 1)
            .Zip(_scales, (part, scale) => part.reshape(-1, scale.Channels, scale.Height, scale.Width)),
    ];

    public Tensor Step(Tensor state, Tensor injection)
    {
        using var scope = NewDisposeScope();
        var blocks = Split(state).Select((map, index) => _layers[index].Block.call(map)).ToList();
        var next = new List<Tensor>();
        foreach (var (index, (_, down, up, norm)) in _layers.Index())
        {
            // The finer scale hands on its new value, so that an input reaches every scale in one step.
            var sum = blocks[index] + (down is null ? injection : down.call(next[^1]));
            if (up is not null)
            {
                sum.add_(nn.functional.interpolate(up.call(blocks[index + 1]), [_scales[index].Height, _scales[index].Width]));
            }

            next.Add(norm.call(sum.relu_()));
        }

        return cat([.. next.Select(map => map.flatten(1))], 1).MoveToOuterDisposeScope();
    }
}
