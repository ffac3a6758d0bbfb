using System.IO.Compression;
using System.Text.RegularExpressions;
using Certify.Core.Contract;
using Certify.Core.Files;
using Certify.Engine.Equilibria;
using Certify.Engine.Models;
using Certify.Engine.Models.Torch;
using Certify.Engine.Networks;
using static TorchSharp.torch;

namespace Certify.Engine.Training;

/// <summary>A user's TorchScript module, saved again as TorchScript with the input that it expects and its training.</summary>
internal sealed partial class ScriptTrainee(IDifferentiableModel model, ModelOptions options) : Trainee(model.Module)
{
    public override Equilibrium? Equilibrium => model.Equilibrium;

    public static ScriptTrainee Open(string path, ModelOptions options, IWorkspace workspace)
    {
        // Adam's small steps vanish in 16 bits.
        options = ModelDescription.Complete(options, path) with { Precision = null };
        using var thawed = new ModelCopy(Thaw(path));
        var beside = new LocalWorkspace { Device = workspace.Device, Files = thawed };
        return new ScriptTrainee(ModelLoader.LoadDifferentiable(options with { Precision = Precision.Float32 }, null, beside), options);
    }

    public override Tensor Forward(Tensor pixels) => model.Forward(pixels);

    public override void Save(string path, TrainingRecord record, IEnumerable<KeyValuePair<string, Tensor>> extras)
    {
        // A file that holds GPU tensors loads in Python only where there is a GPU.
        jit.save((jit.ScriptModule)TorchSharp.ModuleExtensionMethods.cpu(Module), path);
        ModelDescription.AddToScript(path, options, record);
    }

    public override void Dispose() => model.Dispose();

    /// <summary>
    /// Tracing writes the mode of batch norm and dropout into the code as a constant. With it, a module traced for evaluation could not
    /// adapt its statistics to the noise, and one traced for training could never be certified. So the copy asks for its mode instead.
    /// </summary>
    private static byte[] Thaw(string path)
    {
        using var archive = new ZipArchive(InputFile.Open(path));
        var sources = archive.Entries.Where(entry => entry.Name.EndsWith(".py", StringComparison.Ordinal))
            .Select(entry => (entry.FullName, Text: ScriptArchive.Read(entry)))
            .Where(source => HoldsOnlyModules(source.Text) && TracedMode().IsMatch(source.Text));
        return ScriptArchive.Rewrite(
            archive, sources.ToDictionary(source => source.FullName, source => TracedMode().Replace(source.Text, "self.training")));
    }

    // Scripted layers call plain functions, which have no self to ask.
    private static bool HoldsOnlyModules(string source) => source.Contains("  training : bool") && !$"\n{source}".Contains("\ndef ");

    [GeneratedRegex(
        @"(?<=torch\.batch_norm\(.*, (?:self\.)?running_var\w*, |torch\.(?:feature_)?dropout_?\(.*, [\d.e-]+, )(?:True|False)\b")]
    private static partial Regex TracedMode();
}
