using Certify.Core;
using Certify.Core.Contract;
using Certify.Engine.Models.Onnx;
using Certify.Engine.Models.Torch;

namespace Certify.Engine.Models;

/// <summary>Opens the model that a <c>model:</c> key describes. Every refusal is an <see cref="InputException"/>.</summary>
internal static class ModelLoader
{
    public const string ModelKey = "model";
    public const string DenoiserKey = "denoiser";

    /// <summary>The fastest form of a model, for forward passes alone.</summary>
    /// <param name="key">The option that names the model, for messages.</param>
    public static LoadedModel Load(ModelOptions model, ModelOptions? denoiser, IWorkspace workspace, string key = ModelKey)
    {
        var stages = Open(model, denoiser, workspace, key, gradients: false);
        return new LoadedModel(stages.Model, stages.Denoiser, workspace);
    }

    public static IDifferentiableModel LoadDifferentiable(ModelOptions model, ModelOptions? denoiser, IWorkspace workspace)
    {
        var stages = Open(model, denoiser, workspace, ModelKey, gradients: true);
        return new DifferentiableModel(stages.Model, stages.Denoiser, workspace);
    }

    public static InputHash Hash(ModelOptions model, IInputFiles files, string key = ModelKey) => ModelFile.Find(model, files).Hash(key);

    private static (ModelStage Model, ModelStage? Denoiser) Open(
        ModelOptions model, ModelOptions? denoiser, IWorkspace workspace, string key, bool gradients)
    {
        ModelStage Stage(ModelOptions options, string name) => new(OpenBackend(options, name, workspace, gradients), options, name, workspace);

        var first = denoiser is null ? null : Stage(denoiser, DenoiserKey);
        try
        {
            return (Stage(model, key), first);
        }
        catch
        {
            first?.Dispose();
            throw;
        }
    }

    private static IBackend OpenBackend(ModelOptions options, string key, IWorkspace workspace, bool gradients)
    {
        var file = ModelFile.Find(options, workspace.Files);
        return file.Format switch
        {
            ModelFormat.Onnx when gradients => throw new InputException(
                $"{options.Path} is an ONNX model, which gives no gradients. Use the model's TorchScript form, or one from certify train."),
            ModelFormat.Onnx => OnnxBackend.Open(file.Path, options, key, workspace.Device),
            ModelFormat.TorchScript => TorchScript.Open(file.Path, options, key, workspace.Device, gradients),
            _ => throw new InputException($"{options.Path} holds weights in safetensors form, but no network. {ModelFile.ExportAdvice}"),
        };
    }
}
