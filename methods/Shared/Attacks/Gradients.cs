using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine;
using Certify.Engine.Models;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Inspection.Behaviour;

namespace Certify.Methods.Shared.Attacks;

/// <summary>Where an attack gets its gradients: from the model itself, or from a twin of an ONNX model.</summary>
internal static class Gradients
{
    public const string TwinKey = "attack.twin";

    public const string Advice = "ONNX models give no gradients; add --twin MODEL.pt with the model's TorchScript form";

    /// <summary>
    /// Null where there are none. A twin given by its path alone takes the model's normalisation. It stands behind the denoiser,
    /// unless that is ONNX too, and then it stands for both.
    /// </summary>
    public static IDifferentiableModel? Open(ModelSettings settings, AttackOptions attack, IWorkspace workspace)
    {
        bool Gives(ModelOptions? model) => model is null || ModelLoader.GivesGradients(model, workspace.Files);

        var (model, denoiser) = (settings.Model!, settings.Denoiser);
        if (attack.Twin is not { } twin)
        {
            return Gives(model) && Gives(denoiser) ? ModelLoader.LoadDifferentiable(model, denoiser, workspace) : null;
        }

        var inherits = Gives(denoiser) && twin == new ModelOptions { Path = twin.Path };
        twin = inherits ? model with { Path = twin.Path, Output = null, Precision = null } : twin;
        return ModelLoader.LoadDifferentiable(twin, Gives(denoiser) ? denoiser : null, workspace);
    }

    /// <summary>Whether there are gradients. It warns of a twin whose answer is not the model's.</summary>
    /// <exception cref="InputException">The twin cannot be used.</exception>
    public static bool Inspect(ModelSettings settings, AttackOptions attack, Shape shape, IWorkspace workspace, Findings findings)
    {
        using var source = Open(settings, attack, workspace);
        if (attack.Twin is not null)
        {
            using var model = ModelLoader.Load(settings.Model!, settings.Denoiser, workspace);
            var (own, twin) = (Answer(model, shape), Answer(source!, shape));
            if (own.Length != twin.Length)
            {
                throw new InputException(
                    $"{attack.Twin.Path} returns {twin.Length} values, and {settings.Model!.Path} returns {own.Length}. It is no twin.");
            }

            if (Fickle(source!, attack.Twin, shape) is { } fault)
            {
                findings.Warn(TwinKey, $"{fault}, so the attack may be weak. The certified model still judges what it finds.");
            }
            else if (own.Zip(twin).Max(pair => Math.Abs(pair.First - pair.Second)) > 0.05 * own.Max(Math.Abs))
            {
                findings.Warn(
                    TwinKey, $"{attack.Twin.Path} does not give the answers of {settings.Model!.Path}, so the attack may be weak.");
            }
        }

        return source is not null;
    }

    // Why the twin is not one fixed function; null if it is.
    private static string? Fickle(IDifferentiableModel loaded, ModelOptions twin, Shape shape)
    {
        var first = Answer(loaded, shape);
        return new AnswerComparison(first, new float[first.Length]).Differ([first], [Answer(loaded, shape)])
            ? $"{twin.Path} gives one input different answers, through randomness of its own or state kept between calls"
            : null;
    }

    private static float[] Answer(IModel model, Shape shape)
    {
        var input = model.Input(1, shape);
        for (var index = 0; index < input.Length; index++)
        {
            input[index] = (float)index / input.Length;
        }

        return model.Run()[0].ToArray();
    }
}
