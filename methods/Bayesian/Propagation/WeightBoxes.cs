using Certify.Methods.Bayesian.Networks;
using Certify.Methods.Shared.Bounds;
using static TorchSharp.torch;

namespace Certify.Methods.Bayesian.Propagation;

/// <summary>A group of B boxes of weights, with the forms of them that do not depend on the input. It owns its tensors.</summary>
internal sealed class WeightBoxes : IDisposable
{
    /// <summary>The copies of the weights that a group comes to hold at most, under the default propagation.</summary>
    public const int Copies = 5;

    private readonly Dictionary<(string Form, int Offset), Tensor> _derived = [];

    /// <param name="lower">B×D in double precision.</param>
    /// <param name="upper">Null for single networks.</param>
    public WeightBoxes(Tensor lower, Tensor? upper)
    {
        ArePoints = upper is null;
        Lower = lower.DetachFromDisposeScope();
        Upper = upper?.DetachFromDisposeScope() ?? Lower;
    }

    public bool ArePoints { get; }

    public long Count => Lower.shape[0];

    public Tensor Lower { get; }

    public Tensor Upper { get; }

    public Tensor NegativeLower => Derived(nameof(NegativeLower), 0, () => Lower.clamp_max(0));

    public Tensor PositiveUpper => Derived(nameof(PositiveUpper), 0, () => Upper.clamp_min(0));

    public Tensor Centre => ArePoints ? Lower : Derived(nameof(Centre), 0, () => (Lower + Upper) / 2.0);

    public Tensor Radius => Derived(nameof(Radius), 0, () => (Upper - Lower) / 2.0);

    public Tensor AbsoluteCentre => Derived(nameof(AbsoluteCentre), 0, () => Centre.abs());

    /// <summary>B×1×1: what covers the rounding of any of a layer's outputs, for these inputs.</summary>
    public Tensor Slack(Affine layer, Interval input)
    {
        var rows = Derived("rows", layer.Offset, () =>
            maximum(layer.Matrix(Lower).abs(), layer.Matrix(Upper).abs()).sum(2, keepdim: true).amax([1], keepdim: true));
        var biases = Derived("biases", layer.Offset, () => new Interval(layer.Bias(Lower), layer.Bias(Upper)).Magnitude);
        var terms = (long)layer.Input.Length + layer.Output.Length + (layer.Window is null ? 0 : layer.Count);
        return ((rows * input.Magnitude) + biases) * Interval.Rounding(terms);
    }

    public void Dispose()
    {
        foreach (var value in _derived.Values.Append(Lower).Append(Upper))
        {
            value.Dispose();
        }
    }

    private Tensor Derived(string form, int offset, Func<Tensor> make)
    {
        if (!_derived.TryGetValue((form, offset), out var value))
        {
            _derived[(form, offset)] = value = make().DetachFromDisposeScope();
        }

        return value;
    }
}
