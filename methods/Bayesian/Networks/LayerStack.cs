using Certify.Core;
using Certify.Engine;
using Certify.Engine.Networks;
using TorchSharp.Modules;
using static TorchSharp.torch;

namespace Certify.Methods.Bayesian.Networks;

/// <summary>A network's layers, each checked against the size of the one before as it is added.</summary>
/// <param name="source">What messages call the network.</param>
internal sealed class LayerStack(Shape input, string source)
{
    public const int MaxLayers = 256;

    /// <summary>The most weights of a network, and the most values that a layer may work on at once.</summary>
    public const int MaxValues = 1 << 26;

    private readonly List<Layer> _layers = [];

    public IReadOnlyList<Layer> Layers => _layers;

    public Shape Output => _layers.Count == 0 ? input : _layers[^1].Output;

    public int Weights { get; private set; }

    /// <summary>The layers of a built-in network, and its tensors in the order of the flat weights.</summary>
    /// <exception cref="InputException">It has a layer that bounds cannot pass through.</exception>
    public static (LayerStack Stack, IReadOnlyList<Tensor> Tensors) Of(nn.Module module, string source)
    {
        if (module is not Network { Body: Sequential body } network)
        {
            throw Unsupported();
        }

        var (stack, tensors) = (new LayerStack(network.Input, source), new List<Tensor>());
        if (network.Normalisation is var (mean, std))
        {
            stack.Normalise([.. mean.Select(value => (double)value)], [.. std.Select(value => (double)value)]);
        }

        foreach (var (name, layer) in body.named_children())
        {
            switch (layer)
            {
                case Linear { bias: { } bias } dense:
                    stack.Weigh(name, dense.weight.shape);
                    tensors.AddRange(dense.weight, bias);
                    break;
                case Conv2d { bias: { } bias, padding: { } padding, groups: 1, dilation: [1, 1] } convolution:
                    stack.Weigh(name, convolution.weight.shape, (convolution.stride[0], convolution.stride[1]), (padding[0], padding[1]));
                    tensors.AddRange(convolution.weight, bias);
                    break;
                case ReLU:
                    stack.Add(new Relu(stack.Output));
                    break;
                case not Flatten:
                    throw Unsupported();
            }
        }

        return (stack, tensors);

        InputException Unsupported() =>
            new($"{source} cannot be a Bayesian network. Use the architecture mlp or cnn, with activation relu.");
    }

    public void Add(Layer layer)
    {
        if (_layers.Count == MaxLayers)
        {
            throw new InputException($"{source} has more layers than the limit of {MaxLayers}.");
        }

        _layers.Add(layer);
    }

    /// <summary>Adds (value × scale − mean) / std. Each list has one number, one a channel or one a value.</summary>
    public void Normalise(IReadOnlyList<double> mean, IReadOnlyList<double> std, double scale = 1)
    {
        var (means, deviations) = Spread(mean, std);
        Add(new Rescale(
            Output, [.. deviations.Select(value => scale / value)], [.. means.Zip(deviations, (shift, value) => -shift / value)]));
    }

    /// <summary>Adds value × std + mean.</summary>
    public void Restore(IReadOnlyList<double> mean, IReadOnlyList<double> std)
    {
        var (means, deviations) = Spread(mean, std);
        Add(new Rescale(Output, deviations, means));
    }

    /// <summary>Adds a dense layer for weights of out × in, or a convolution for out × in × height × width.</summary>
    public void Weigh(string name, long[] dimensions, (long, long)? stride = null, (long, long)? padding = null)
    {
        var (from, step, rim) = (Output, stride ?? (1, 1), padding ?? (0, 0));
        var (window, height, width) = dimensions switch
        {
            [> 0, var inputs] when inputs == from.Length && stride is null && padding is null => ((Window?)null, 1L, 1L),
            [> 0, var channels, > 0 and var down, > 0 and var across]
                when channels == from.Channels && down <= from.Height + (2 * rim.Item1) && across <= from.Width + (2 * rim.Item2) => (
                    new Window((down, across), step, rim),
                    ((from.Height + (2 * rim.Item1) - down) / step.Item1) + 1,
                    ((from.Width + (2 * rim.Item2) - across) / step.Item2) + 1),
            _ => throw new InputException(
                $"{source}: the layer {name} has weights of {string.Join('×', dimensions)}, but gets {from} = {from.Length:N0} values"
                + $"{(Weights == 0 ? " from the data" : "")}. A dense layer needs out × in and no stride or padding, and a convolution "
                + "out × in × height × width, as in PyTorch."),
        };
        var fanIn = dimensions.Skip(1).Aggregate(1.0, (product, side) => product * side);
        if (Weights + (dimensions[0] * (fanIn + 1)) > MaxValues || Math.Max(dimensions[0], fanIn) * height * width > MaxValues)
        {
            throw new InputException($"{source}: the layer {name} passes the limit of {MaxValues:N0} weights, or values in a layer.");
        }

        var layer = new Affine(from, new Shape((int)dimensions[0], (int)height, (int)width), Weights, window);
        Add(layer);
        Weights += layer.Count;
    }

    private (double[] Mean, double[] Std) Spread(IReadOnlyList<double> mean, IReadOnlyList<double> std)
    {
        var shape = Output;
        return mean.All(double.IsFinite) && std.All(value => double.IsFinite(value) && value > 0)
            ? (Each(mean), Each(std))
            : throw new InputException(
                $"{source}: a normalisation needs finite means and deviations above 0. Use 1 for a constant feature.");

        double[] Each(IReadOnlyList<double> numbers) =>
            numbers.Count == 1 || numbers.Count == shape.Channels || numbers.Count == shape.Length
            ? [.. numbers.SelectMany(number => Enumerable.Repeat(number, shape.Length / numbers.Count))]
            : throw new InputException(
                $"{source}: a normalisation lists {numbers.Count} numbers for {shape} values. Give one, one a channel or one a value.");
    }
}
