using Certify.Core;
using Certify.Core.Contract;
using Certify.Engine.Models;
using Certify.Engine.Models.OnnxTorch;
using Certify.Engine.Networks;
using Certify.Engine.Onnx;
using static TorchSharp.torch;

namespace Certify.Engine.Training;

/// <summary>A user's ONNX model, saved again as one ONNX file with new weights, the input that it expects and its training.</summary>
/// <param name="trained">The constants that training changes.</param>
internal sealed class OnnxTrainee(IDifferentiableModel model, OnnxRewrite file, IReadOnlyList<string> trained, ModelOptions options)
    : Trainee(model.Module)
{
    /// <exception cref="InputException">It cannot run in libtorch, or is too large.</exception>
    public static OnnxTrainee Open(string path, ModelOptions options, IWorkspace workspace)
    {
        options = ModelDescription.Complete(options, path) with { Precision = null };
        var file = Untied(path, options);
        using var copy = new ModelCopy(file.ToBytes());
        var model = ModelLoader.LoadDifferentiable(options, null, new LocalWorkspace { Device = workspace.Device, Files = copy });
        var module = (OnnxModule)model.Module;
        var weights = OnnxWeights.Of(module.Graph);
        var statistics = OnnxWeights.Statistics(module.Graph);
        if (weights is [])
        {
            model.Dispose();
            throw new InputException($"{options.Path} has no weights to train. Export it with its weights as initializers.");
        }

        module.Thaw(weights, statistics);
        return new OnnxTrainee(model, file, [.. weights, .. statistics], options);
    }

    public override Tensor Forward(Tensor pixels) => model.Forward(pixels);

    public override void Save(string path, TrainingRecord record, IEnumerable<KeyValuePair<string, Tensor>> extras)
    {
        var module = (OnnxModule)Module;
        foreach (var name in trained)
        {
            using var scope = NewDisposeScope();
            var values = module.Constant(name).detach().to(TorchTypes.Of(module.Graph.Constants[name].Type), CPU);
            file.SetInitializer(name, values.contiguous().bytes.ToArray());
        }

        file.SetMetadata(ModelDescription.OnnxKey, ModelDescription.ToJson(options, record));
        File.WriteAllBytes(path, file.ToBytes());
    }

    public override void Dispose() => model.Dispose();

    private static OnnxRewrite Untied(string path, ModelOptions options)
    {
        try
        {
            var file = new OnnxRewrite(OnnxModel.Read(path));
            file.Untie();
            return file;
        }
        catch (OnnxException error)
        {
            throw new InputException($"{options.Path} cannot be trained. {error.Message} Give its TorchScript form as model.", error);
        }
    }
}
