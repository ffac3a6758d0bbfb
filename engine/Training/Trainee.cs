using Certify.Engine.Equilibria;
using Certify.Engine.Networks;
using static TorchSharp.torch;

namespace Certify.Engine.Training;

/// <summary>The model being trained: a built-in network or a user's ONNX or TorchScript model.</summary>
internal abstract class Trainee : IDisposable
{
    /// <summary>The tensors' handles are made in the caller's dispose scope, which must last as long as the training.</summary>
    protected Trainee(nn.Module module)
    {
        Module = module;
        var weights =
            module.named_parameters().Select(pair => (pair.name, value: (Tensor)pair.parameter)).DistinctBy(pair => pair.name).ToList();
        Weights = [.. weights.Select(pair => pair.value).Where(value => value.is_floating_point()).Select(value => value.requires_grad_())];
        State = weights.Concat(module.named_buffers()).DistinctBy(pair => pair.Item1).ToDictionary(pair => pair.Item1, pair => pair.Item2);
    }

    /// <summary>A <see cref="Network"/> where the model is built in.</summary>
    public nn.Module Module { get; }

    /// <summary>What gradients are taken of.</summary>
    public IReadOnlyList<Tensor> Weights { get; }

    /// <summary>The weights and buffers by name.</summary>
    public IReadOnlyDictionary<string, Tensor> State { get; }

    /// <summary>The parts of an equilibrium model; null for any other.</summary>
    public virtual Equilibrium? Equilibrium => null;

    /// <summary>The outputs for N×C×H×W pixels.</summary>
    public abstract Tensor Forward(Tensor pixels);

    /// <summary>
    /// Runs something in evaluation mode, as an attack or a search for masks must: it then moves no batch-norm statistics.
    /// </summary>
    public T Evaluating<T>(Func<T> run)
    {
        var training = Module.training;
        Module.train(false);
        try
        {
            return run();
        }
        finally
        {
            Module.train(training);
        }
    }

    /// <summary>Writes the model in evaluation mode, as a file that a sweep can name with no further options.</summary>
    public abstract void Save(string path, TrainingRecord record, IEnumerable<KeyValuePair<string, Tensor>> extras);

    public abstract void Dispose();
}

/// <summary>A built-in network, saved as safetensors.</summary>
internal sealed class NetworkTrainee(Network network) : Trainee(network)
{
    public override Equilibrium? Equilibrium => network.Equilibrium;

    public override Tensor Forward(Tensor pixels) => network.call(pixels);

    public override void Save(string path, TrainingRecord record, IEnumerable<KeyValuePair<string, Tensor>> extras) =>
        NetworkFile.Write(path, network, record, extras);

    public override void Dispose() => network.Dispose();
}
