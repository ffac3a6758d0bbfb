using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine;
using Certify.Engine.Models;
using Certify.Engine.Models.OnnxTorch;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Inspection.Behaviour;

namespace Certify.Methods.Shared.Attacks;

/// <summary>Where an attack gets its gradients: from the model itself, or from a twin of it.</summary>
internal static class Gradients
{
    public const string TwinKey = "attack.twin";

    public const string Advice = "Add --twin MODEL with a form of the model that gives gradients";

    /// <summary>Null where there are none.</summary>
    /// <param name="shape">Of an input, on which an ONNX model is tried before its gradients are trusted.</param>
    /// <param name="findings">Is told why an ONNX model gives none.</param>
    public static IDifferentiableModel? Open(
        ModelSettings settings, AttackOptions attack, Shape shape, IWorkspace workspace, Findings? findings = null)
    {
        var model = settings.Model!;
        var onnxDenoiser = settings.Denoiser is { } denoiser && ModelLoader.IsOnnx(denoiser, workspace.Files);
        if (attack.Twin is { } twin)
        {
            return OpenTwin(twin, settings, onnxDenoiser, workspace);
        }

        var onnx = onnxDenoiser || ModelLoader.IsOnnx(model, workspace.Files);
        return !onnx ? ModelLoader.LoadDifferentiable(model, settings.Denoiser, workspace)
            : attack.OnnxGradients == OnnxGradients.None ? null
            : OpenOnnx(settings, shape, workspace, findings);
    }

    /// <summary>Whether there are gradients. It warns of a twin whose answer is not the model's.</summary>
    /// <exception cref="InputException">The twin cannot be used.</exception>
    public static bool Inspect(ModelSettings settings, AttackOptions attack, Shape shape, IWorkspace workspace, Findings findings)
    {
        using var source = Open(settings, attack, shape, workspace, findings);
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

    /// <summary>
    /// A twin given by its path alone takes the model's normalisation. It stands behind the denoiser, unless that is ONNX, and then it
    /// stands for both.
    /// </summary>
    private static IDifferentiableModel OpenTwin(ModelOptions twin, ModelSettings settings, bool forBoth, IWorkspace workspace)
    {
        var inherits = !forBoth && twin with { Runtime = null } == new ModelOptions { Path = twin.Path };
        twin = inherits ? settings.Model! with { Path = twin.Path, Output = null, Precision = null } : twin;
        return ModelLoader.LoadDifferentiable(twin, forBoth ? null : settings.Denoiser, workspace);
    }

    private static IDifferentiableModel? OpenOnnx(ModelSettings settings, Shape shape, IWorkspace workspace, Findings? findings)
    {
        IDifferentiableModel? model = null;
        try
        {
            model = ModelLoader.LoadDifferentiable(settings.Model!, settings.Denoiser, workspace);
            model.Input(1, shape).Fill(0.5f);
            ((LoadedModel)model).RunUnchecked();
            return model;
        }
        catch (InputException error)
        {
            model?.Dispose();
            if (OnnxForward.Reason(error) is not { } reason)
            {
                throw;
            }

            findings?.Warn("model", $"The ONNX model cannot run in libtorch, and so gives no gradients: {reason}");
            return null;
        }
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
