using Certify.Core;
using Certify.Core.Contract;
using Certify.Engine.Models;
using Certify.Engine.Models.Torch;
using Certify.Engine.Networks;

namespace Certify.Engine.Training;

/// <summary>Opens the <c>model:</c> of a training file.</summary>
internal static class Trainees
{
    /// <exception cref="InputException">It is no model that can be trained.</exception>
    public static Trainee Open(ModelOptions options, IWorkspace workspace)
    {
        var file = ModelFile.Find(options, workspace.Files);
        return file.Format switch
        {
            ModelFormat.TorchScript => ScriptTrainee.Open(file.Path, options, workspace),
            ModelFormat.Onnx => OnnxTrainee.Open(file.Path, options, workspace),
            _ when options != new ModelOptions { Path = options.Path } => throw new InputException(
                $"{options.Path} is a built-in network, which holds its own normalisation and size. Give model as a plain path."),
            _ => new NetworkTrainee(TorchSharp.ModuleExtensionMethods.to(NetworkFile.Read(file.Path), LibTorch.Start(workspace.Device))),
        };
    }
}
