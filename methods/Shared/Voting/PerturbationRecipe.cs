using System.Runtime.InteropServices;
using Certify.Engine;
using Certify.Engine.Noise;
using Certify.Engine.Training;
using Certify.Engine.Training.Data;
using Certify.Methods.Shared.Inspection;
using static TorchSharp.torch;

namespace Certify.Methods.Shared.Voting;

/// <summary>Trains on inputs that the method's own noise has perturbed, so that training and certification cannot drift apart.</summary>
internal abstract record PerturbationRecipe : Recipe
{
    // No certificate draws from this phase.
    private const int Phase = NoiseKey.TrialPhase - 1;

    public override Shape Input(Shape data) => Needs(data).InputShape?.Invoke(data) ?? data;

    public override Batch Perturb(Batch batch, TrainingStep at)
    {
        var clean = batch.Inputs.cpu().contiguous();
        var input = new Shape((int)clean.shape[1], (int)clean.shape[2], (int)clean.shape[3]);
        var noise = Needs(input).Noise!;
        var shape = Input(input);
        var sample = new Sample(input, new float[input.Length]);
        var noisy = empty([batch.Count, shape.Channels, shape.Height, shape.Width], ScalarType.Float32);
        var sources = MemoryMarshal.Cast<byte, float>(clean.bytes);
        var targets = MemoryMarshal.Cast<byte, float>(noisy.bytes);
        for (var row = 0; row < batch.Count; row++)
        {
            sources.Slice(row * input.Length, input.Length).CopyTo(sample.Values);
            noise(Key(at), row, sample, targets.Slice(row * shape.Length, shape.Length));
        }

        return batch with { Inputs = noisy.to(batch.Inputs.device) };
    }

    protected static NoiseKey Key(TrainingStep at) => new(at.Seed, 0, Phase);

    protected abstract ModelNeeds Needs(Shape data);
}
