using static TorchSharp.torch;

namespace Certify.Engine.Training.Optimisation;

/// <summary>An exponential moving average of a model's weights and batch-norm statistics.</summary>
/// <remarks>The average is made in the caller's dispose scope.</remarks>
internal sealed class WeightAverage(IReadOnlyDictionary<string, Tensor> state, double decay)
{
    private readonly Dictionary<string, Tensor> _average =
        state.Where(pair => pair.Value.is_floating_point()).ToDictionary(pair => pair.Key, pair => pair.Value.detach().clone());

    public IEnumerable<KeyValuePair<string, Tensor>> State => _average;

    /// <param name="step">The number of earlier updates.</param>
    public void Update(long step)
    {
        // The decay starts low, or a short training would end near the weights that it started from.
        var kept = Math.Min(decay, (1.0 + step) / (10.0 + step));
        using var untracked = no_grad();
        foreach (var (name, average) in _average)
        {
            average.mul_(kept).add_(state[name], 1 - kept);
        }
    }

    /// <summary>Exchanges the model's weights with the average. A second call undoes it.</summary>
    public void Swap()
    {
        using var untracked = no_grad();
        foreach (var (name, average) in _average)
        {
            using var current = state[name].clone();
            state[name].copy_(average);
            average.copy_(current);
        }
    }
}
