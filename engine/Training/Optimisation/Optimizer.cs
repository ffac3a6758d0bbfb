using static TorchSharp.torch;

namespace Certify.Engine.Training.Optimisation;

/// <summary>
/// PyTorch's AdamW and SGD. TorchSharp's own keep their state in a private binary format; here it is named tensors, which a checkpoint
/// stores beside the weights.
/// </summary>
internal sealed class Optimizer
{
    private const double SecondBeta = 0.999;
    private const double Epsilon = 1e-8;

    private readonly OptimizerOptions _options;
    private readonly Tensor[] _weights;
    private readonly Tensor[] _first;
    private readonly Tensor[] _second;

    /// <summary>The state is made in the caller's dispose scope.</summary>
    public Optimizer(OptimizerOptions options, IEnumerable<Tensor> weights)
    {
        _options = options;
        _weights = [.. weights];
        _first = [.. _weights.Select(weight => zeros_like(weight))];
        _second = options.Name == OptimizerKind.Adam ? [.. _weights.Select(weight => zeros_like(weight))] : [];
    }

    public IEnumerable<KeyValuePair<string, Tensor>> State =>
        _first.Select((moment, index) => KeyValuePair.Create($"first.{index}", moment))
            .Concat(_second.Select((moment, index) => KeyValuePair.Create($"second.{index}", moment)));

    /// <summary>Takes one step down a loss.</summary>
    /// <param name="step">The number of earlier steps.</param>
    public void Descend(Tensor loss, double rate, long step)
    {
        using var scope = NewDisposeScope();
        var gradients = autograd.grad([loss], _weights, allow_unused: true);
        using var untracked = no_grad();
        var used = Enumerable.Range(0, _weights.Length).Where(index => gradients[index] is { IsInvalid: false }).ToList();
        var scale = _options.Clip is { } clip
            ? (clip / (stack(used.Select(index => gradients[index].norm())).norm() + 1e-6)).clamp_max(1)
            : null;
        foreach (var index in used)
        {
            var gradient = scale is null ? gradients[index] : gradients[index] * scale;
            if (_options.Name == OptimizerKind.Adam)
            {
                Adam(index, gradient, rate, step + 1);
            }
            else
            {
                Sgd(index, gradient, rate);
            }
        }
    }

    private void Sgd(int index, Tensor gradient, double rate)
    {
        var velocity = _first[index].mul_(_options.Momentum).add_(gradient);
        if (_options.WeightDecay > 0)
        {
            velocity.add_(_weights[index], _options.WeightDecay);
        }

        _weights[index].add_(velocity, -rate);
    }

    private void Adam(int index, Tensor gradient, double rate, long steps)
    {
        var mean = _first[index].mul_(_options.Momentum).add_(gradient, 1 - _options.Momentum);
        var square = _second[index].mul_(SecondBeta).addcmul_(gradient, gradient, 1 - SecondBeta);
        if (_options.WeightDecay > 0)
        {
            _weights[index].mul_(1 - (rate * _options.WeightDecay));
        }

        // Both bias corrections are folded into scalars, which saves two passes over the weights.
        var correction = Math.Sqrt(1 - Math.Pow(SecondBeta, steps));
        using var root = square.sqrt().add_(Epsilon * correction);
        _weights[index].addcdiv_(mean, root, -rate * correction / (1 - Math.Pow(_options.Momentum, steps)));
    }
}
