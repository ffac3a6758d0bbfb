using Certify.Core;
using Certify.Engine.Noise;
using Certify.Methods.Bayesian.Masses;
using Certify.Methods.Bayesian.Networks;
using Certify.Methods.Bayesian.Propagation;
using Certify.Methods.Shared.Bounds;
using static TorchSharp.torch;

namespace Certify.Methods.Bayesian.Posteriors;

/// <summary>
/// A network with a distribution over its weights: independent Gaussians, or equally likely samples. It owns its tensors.
/// </summary>
internal sealed class Posterior : IDisposable
{
    private const int MaxTypicalValues = 1 << 22;
    private const int MaxTypical = 32;

    // Boxes lie about the samples of phase 0.
    private const int DrawPhase = 1;

    private readonly Tensor _weights;
    private readonly double[] _std;
    private readonly Device _device;

    /// <param name="weights">S×D samples, or the 1×D mean.</param>
    /// <param name="std">1×D deviations, for a Gaussian posterior.</param>
    /// <exception cref="InputException">A value is not finite, or a deviation is negative.</exception>
    public Posterior(LayerStack stack, Tensor weights, Tensor? std, Device device, string source)
    {
        _std = std?.to(ScalarType.Float64).contiguous().data<double>().ToArray() ?? [];
        if (!weights.isfinite().all().item<bool>() || !Array.TrueForAll(_std, value => double.IsFinite(value) && value >= 0))
        {
            throw new InputException(
                $"{source} has a weight that is NaN or infinite, or a negative deviation. "
                + "Deviations stored before a softplus are named rho.");
        }

        (Layers, Weights, RandomWeights, _device) = (stack.Layers, stack.Weights, _std.Count(value => value > 0), device);
        _weights = weights.contiguous().DetachFromDisposeScope();
    }

    public IReadOnlyList<Layer> Layers { get; }

    /// <summary>Neither its file nor the sweep says what lies between its dense layers.</summary>
    public bool AssumesRelu { get; init; }

    public int Weights { get; }

    /// <summary>The weights whose deviation is above 0. With none, the posterior is its samples.</summary>
    public int RandomWeights { get; }

    public int Samples => (int)_weights.shape[0];

    /// <summary>The mean network, or a few samples spread over all.</summary>
    public WeightBoxes Typical()
    {
        var count = Math.Clamp(MaxTypicalValues / Weights, 1, MaxTypical);
        return new WeightBoxes(_weights.slice(0, 0, Samples, ((Samples - 1) / count) + 1).to(ScalarType.Float64, _device), null);
    }

    /// <param name="family">Null for stored samples.</param>
    public WeightBoxes Boxes(BoxFamily? family, int first, int count)
    {
        if (family is null)
        {
            return new WeightBoxes(_weights.narrow(0, first, count).to(ScalarType.Float64, _device), null);
        }

        var mean = _weights.to(ScalarType.Float64).data<double>().ToArray();
        var (lower, upper) = (new double[count * Weights], new double[count * Weights]);
        for (var box = 0; box < count; box++)
        {
            using var edges = family.Edges(first + box).GetEnumerator();
            for (var weight = 0; weight < Weights; weight++)
            {
                var (from, to) = _std[weight] > 0 && edges.MoveNext() ? edges.Current : (0, 0);

                // Outwards, so that the box that is propagated holds the one whose mass is counted.
                var slack = (Math.Abs(mean[weight]) + (_std[weight] * Math.Max(-from, to))) * Interval.Rounding(0);
                lower[(box * Weights) + weight] = mean[weight] + (_std[weight] * from) - slack;
                upper[(box * Weights) + weight] = mean[weight] + (_std[weight] * to) + slack;
            }
        }

        return new WeightBoxes(tensor(lower).reshape(count, -1).to(_device), tensor(upper).reshape(count, -1).to(_device));
    }

    /// <summary>B×D weights: stored samples, or draws from the Gaussians that follow from the seed and their numbers.</summary>
    public Tensor Networks(long seed, int first, int count)
    {
        if (RandomWeights == 0)
        {
            return _weights.narrow(0, first, count).to(ScalarType.Float64, _device);
        }

        var normals = new float[count * Weights];
        var key = new NoiseKey(seed, 0, DrawPhase);
        for (var network = 0; network < count; network++)
        {
            var row = normals.AsSpan(network * Weights, Weights);
            GaussianNoise.Add(key, first + network, sigma: 1, row, row);
        }

        var deviations = tensor(normals).reshape(count, -1).to(ScalarType.Float64) * tensor(_std);
        return (_weights.to(ScalarType.Float64) + deviations).to(_device);
    }

    public void Dispose() => _weights.Dispose();
}
