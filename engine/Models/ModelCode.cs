using System.IO.Compression;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Files;
using Certify.Core.Options;
using Certify.Engine.Models.Torch.Code;
using Certify.Engine.Onnx;
using Certify.Engine.Onnx.Dependence;

namespace Certify.Engine.Models;

/// <summary>What a model's file shows of its effects, without being run. Built-in networks have none.</summary>
internal sealed record ModelCode(InputPath Path, ModelFormat Format)
{
    /// <summary>For ONNX, the part of the graph that the scores need; all of it where the file does not tell which those are.</summary>
    public OnnxGraph? Graph { get; init; }

    /// <summary>Null if there is none. TorchScript may never reach it; loading with <see cref="ModelOptions.Forbidden"/> tells.</summary>
    public string? RandomOperator { get; init; }

    /// <summary>Whether a random operator has a seed of its own, so that each loaded copy makes the same draws.</summary>
    public bool IsSeeded { get; init; }

    /// <inheritdoc cref="ScriptCode.MayHideState"/>
    public bool MayHideState { get; init; }

    /// <summary>One for each of <see cref="LoadedModel.Stages"/>.</summary>
    public static List<ModelCode> Read(ModelOptions model, ModelOptions? denoiser, IInputFiles files)
    {
        if (denoiser is not null)
        {
            return [Read(denoiser, files), Read(model, files)];
        }

        if (TrainedModels.HeldClassifier(model, files) is not var (options, content))
        {
            return [Read(model, files)];
        }

        using var copy = new ModelCopy(content);
        return [Read(model, files), Read(options, copy, content)];
    }

    /// <param name="content">The file's bytes, where it will be gone before the graph's constants are read.</param>
    private static ModelCode Read(ModelOptions model, IInputFiles files, byte[]? content = null)
    {
        var file = ModelFile.Find(model, files);
        var code = new ModelCode(model.Path, file.Format);
        if (file.Format == ModelFormat.TorchScript)
        {
            using var archive = new ZipArchive(InputFile.Open(file.Path));
            var script = new ScriptCode(archive);
            return code with { RandomOperator = script.RandomOperator, MayHideState = script.MayHideState };
        }

        if (file.Format != ModelFormat.Onnx)
        {
            return code;
        }

        var graph = Needed((content is null ? OnnxModel.Read(file.Path) : OnnxModel.Read(content)).Graph, model);
        var random = RandomNodes.In(graph);
        return code with
        {
            Graph = graph,
            RandomOperator = random.FirstOrDefault()?.Operator,
            IsSeeded = random.Exists(node => node.Attributes.ContainsKey("seed")),
        };
    }

    private static OnnxGraph Needed(OnnxGraph graph, ModelOptions model)
    {
        try
        {
            var outputs = graph.Outputs
                .Select(output => new OutputChoice.Candidate(output.Name, output.Type.IsReal() ? output.Dimensions ?? [] : null));
            return graph.For(graph.Outputs[OutputChoice.Pick([.. outputs], model, ModelLoader.ModelKey)].Name);
        }
        catch (InputException)
        {
            // The runtime knows more of the outputs' shapes than the file states, and has made its choice.
            return graph;
        }
    }
}
