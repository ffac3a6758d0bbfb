using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine.Equilibria;
using Certify.Engine.Models.Devices;
using Certify.Engine.Models.Diffusion;
using Certify.Engine.Models.Onnx;
using Certify.Engine.Models.OnnxTorch;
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

    /// <summary>An equilibrium model of the caller's own, whose solver it may steer.</summary>
    public static WarmModel LoadEquilibrium(ModelOptions model, ModelOptions? denoiser, IWorkspace workspace)
    {
        var stages = Open(model, denoiser, workspace, ModelKey, gradients: false, exclusive: true);
        if (stages.Model.Backend is TorchBackend { Equilibrium: { } equilibrium })
        {
            return new WarmModel(equilibrium, stages.Model, stages.Denoiser, workspace);
        }

        stages.Model.Dispose();
        stages.Denoiser?.Dispose();
        throw new InputException($"{model.Path} is not an equilibrium model. {ScriptEquilibrium.Advice}");
    }

    /// <summary>Whether it is an ONNX file, or a denoiser that holds one.</summary>
    public static bool IsOnnx(ModelOptions model, IInputFiles files)
    {
        var held = TrainedModels.HeldClassifier(model, files);
        using var copy = held is null ? null : new ModelCopy(held.Value.Content);
        return ModelFile.Find(model, copy ?? files).Format == ModelFormat.Onnx;
    }

    public static InputHash Hash(ModelOptions model, IInputFiles files, string key = ModelKey) => ModelFile.Find(model, files).Hash(key);

    private static (ModelStage Model, ModelStage? Denoiser) Open(
        ModelOptions model, ModelOptions? denoiser, IWorkspace workspace, string key, bool gradients, bool exclusive = false)
    {
        ModelStage Stage(ModelOptions options, string name, IInputFiles files)
        {
            var file = ModelFile.Find(options, files);
            options = file.Format == ModelFormat.Safetensors ? options : ModelDescription.Complete(options, file.Path);
            var step = DiffusionOf(options, name);
            options = step is null ? options : step.Normalising(options) with { Timestep = step.Timestep };
            IBackend Backend()
            {
                // A held classifier's file is gone by the time that its graph is read.
                var opened = files is ModelCopy && file.Format == ModelFormat.Onnx && !gradients && options.Runtime != ModelRuntime.Libtorch
                    ? OnnxBackend.Open(File.ReadAllBytes(file.Path), options, name, workspace.Device)
                    : OpenBackend(file, options, name, workspace.Device, gradients);
                return gradients ? opened : OnRuntime(opened, options, name, held: files is ModelCopy);
            }

            var device = workspace.Device;
            if (device.Kind == DeviceKind.Cuda && !CudaBuild.HasOnnxProvider && options.Runtime is null or ModelRuntime.Standard)
            {
                // In such a build, only libtorch reaches the GPU.
                options = options with { Runtime = ModelRuntime.Libtorch };
            }

            IBackend Adopted() => device.Kind == DeviceKind.Cpu ? Backend() : Accelerator.Of(device).Adopt(Backend(), device.Index);
            var backend = gradients || exclusive ? Backend() : SharedBackend.Open(file, options, device, Adopted);
            if (options.Solver is not null && !backend.IsEquilibrium)
            {
                backend.Dispose();
                throw new InputException(
                    $"{name}.solver does not apply to {options.Path}, which is not an equilibrium model. {ScriptEquilibrium.Advice}");
            }

            var behindDenoiser = denoiser is not null && name != DenoiserKey;
            return new ModelStage(backend, options, name, workspace)
            {
                Advice = new SizeAdvice(options, name, behindDenoiser),
                Diffusion = step,
            };
        }

        // A denoiser from certify train holds its classifier, and named as the model it stands for both.
        var held = denoiser is null ? TrainedModels.HeldClassifier(model, workspace.Files) : null;
        using var copy = held is null ? null : new ModelCopy(held.Value.Content);
        (model, denoiser) = held is null
            ? (model, denoiser)
            : (held.Value.Options with { Runtime = model.Runtime, Forbidden = model.Forbidden }, model);
        var first = denoiser is null ? null : Stage(denoiser, DenoiserKey, workspace.Files);
        try
        {
            return (Stage(model, key, copy ?? workspace.Files), first);
        }
        catch
        {
            first?.Dispose();
            throw;
        }
    }

    private static DiffusionStep? DiffusionOf(ModelOptions options, string key) =>
        options.Diffusion is null ? null
        : key == DenoiserKey ? DiffusionStep.Of(options.Diffusion)
        : throw new InputException($"{key}.diffusion applies only to a denoiser. Name the diffusion network as denoiser, before a model.");

    /// <param name="held">Whether it is the classifier in a denoiser's file, which shares the denoiser's runtime where it can.</param>
    private static IBackend OnRuntime(IBackend backend, ModelOptions options, string key, bool held)
    {
        if (options.Runtime == ModelRuntime.Lanes && backend.Graph is not null)
        {
            return new LaneBackend(backend, options, key);
        }

        if (held || options.Runtime is not { } asked || asked == ModelRuntime.Standard || asked == backend.Runtime)
        {
            return backend;
        }

        using (backend)
        {
            var reason = asked == ModelRuntime.Lanes ? " It runs ONNX graphs and built-in convolutional networks, on the CPU." : "";
            throw new InputException(
                $"{key}.runtime = {OptionSchema.NameOf(asked)} cannot run {options.Path}.{reason} "
                + $"Leave it out, or set it to {OptionSchema.NameOf(backend.Runtime)}.");
        }
    }

    private static IBackend OpenBackend(ModelFile file, ModelOptions options, string key, Device device, bool gradients) =>
        file.Format switch
        {
            ModelFormat.Onnx when gradients || options.Runtime == ModelRuntime.Libtorch =>
                OnnxForward.Open(file.Path, options, key, device, gradients),
            ModelFormat.Onnx => OnnxBackend.Open(file.Path, options, key, device),
            ModelFormat.TorchScript => TorchScript.Open(file.Path, options, key, device, gradients),
            _ => TrainedModels.Open(file.Path, options, key, device, gradients),
        };
}
