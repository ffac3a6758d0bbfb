using Certify.Core;
using Certify.Core.Contract;
using Certify.Engine;
using Certify.Engine.Models;
using Certify.Engine.Noise;
using Certify.Methods.Crown.Layers;

namespace Certify.Methods.Crown;

/// <summary>The bounds are about the layers, so those must compute what the model's runtime does.</summary>
internal static class RuntimeAgreement
{
    // As a share of the largest logit. Rounding in float32 stays far below it, and a misread operator goes far above.
    private const double MostDisagreement = 1e-3;

    /// <exception cref="InputException">They differ on a random input.</exception>
    public static void RequireOnTrial(LayeredNetwork network, ModelOptions options, Shape shape, IWorkspace workspace)
    {
        var random = new RandomStream(new NoiseKey(0, 0, NoiseKey.TrialPhase), 0);
        var input = new float[shape.Length];
        for (var i = 0; i < input.Length; i++)
        {
            input[i] = (float)random.NextDouble();
        }

        using var model = ModelLoader.Load(options, null, workspace);
        input.CopyTo(model.Input(1, shape));
        if (Disagreement(network, network.Logits(input), model.RunUnchecked()[0]) is { } disagreement)
        {
            throw new InputException($"{options.Path} cannot be bounded: on a trial input, {disagreement}");
        }
    }

    /// <summary>One trial leaves parts of a network idle, so each input is compared too.</summary>
    /// <param name="place">Where the logits and the answer were taken, for the message.</param>
    /// <exception cref="ItemFailedException">They differ.</exception>
    public static void Require(LayeredNetwork network, double[] logits, ReadOnlySpan<float> answer, string place)
    {
        if (Disagreement(network, logits, answer) is { } disagreement)
        {
            throw new ItemFailedException($"The model cannot be bounded here: at {place}, {disagreement}");
        }
    }

    // NaN on either side fails the comparison.
    private static string? Disagreement(LayeredNetwork network, double[] logits, ReadOnlySpan<float> answer)
    {
        var distance = network.Distance(logits, answer);
        return double.IsFinite(distance) && distance <= MostDisagreement * Math.Max(1, logits.Max(Math.Abs))
            ? null
            : $"its runtime's answer lies {distance:G3} from that of its graph in exact arithmetic, so a bound would not be about the "
                + "model that runs. Check it for very large values that cancel.";
    }
}
