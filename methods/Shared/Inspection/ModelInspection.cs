using System.Numerics.Tensors;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine;
using Certify.Engine.Lanes;
using Certify.Engine.Models;
using Certify.Methods.Shared.Inspection.Behaviour;

namespace Certify.Methods.Shared.Inspection;

/// <param name="Dimensions">Of one input's answer: [classes], or [classes, height, width] for maps.</param>
internal sealed record ModelFacts(int[] Dimensions, ScoreKind Scores, VoteIndependence Votes)
{
    public int Classes => Dimensions[0];

    /// <summary>For <see cref="InspectionResult.Choices"/>.</summary>
    public IReadOnlyDictionary<string, string> Runtimes { get; init; } = new Dictionary<string, string>();
}

/// <summary>The half of an inspection that concerns the model, for any kind of data and label.</summary>
internal sealed class ModelInspection : IDisposable
{
    private const int FirstInputs = 4;

    private readonly ModelSettings _settings;
    private readonly ModelNeeds _needs;
    private readonly IWorkspace _workspace;

    /// <exception cref="InputException">There is no model, or it cannot be loaded.</exception>
    public ModelInspection(ModelSettings settings, ModelNeeds needs, IWorkspace workspace)
    {
        (_settings, _needs, _workspace) = (settings, needs, workspace);
        var model = settings.Model ?? throw new InputException("The sweep names no model. Add a line such as `model: models/net.onnx`.");
        Path = model.Path;
        if (needs.Gradients && (model.Runtime == ModelRuntime.Onnxruntime || settings.Denoiser?.Runtime == ModelRuntime.Onnxruntime))
        {
            throw new InputException("runtime = onnxruntime gives no gradients, and this method needs them. Leave it out.");
        }

        if (model.Runtime == ModelRuntime.Lanes || settings.Denoiser?.Runtime == ModelRuntime.Lanes)
        {
            RequireFitForLanes(needs);
        }

        Hashes = settings.Denoiser is { } denoiser
            ? [ModelLoader.Hash(model, workspace.Files), ModelLoader.Hash(denoiser, workspace.Files, ModelLoader.DenoiserKey)]
            : [ModelLoader.Hash(model, workspace.Files)];
        var guarded = settings.Guarded(draws: null);
        Model = needs.Gradients
            ? (LoadedModel)ModelLoader.LoadDifferentiable(guarded.Model, guarded.Denoiser, workspace)
            : ModelLoader.Load(guarded.Model, guarded.Denoiser, workspace);
    }

    public InputPath Path { get; }

    /// <summary>Its <see cref="LoadedModel.Channels"/> tell a data set whether to decode images to grey.</summary>
    public LoadedModel Model { get; }

    public IReadOnlyList<InputHash> Hashes { get; }

    /// <summary>Tries the model on a few inputs as the model will see them, and settles the batch by the first one's size.</summary>
    /// <exception cref="InputException">It fails on them, gives the wrong kind of answer, or cannot be certified soundly.</exception>
    public ModelFacts Check(IReadOnlyList<Sample> inputs, Findings findings)
    {
        var batch = BatchSize.Settle(_settings.Batch, Model.Largest(inputs[0].Shape), _workspace.Device.Kind);
        var answers = inputs.Take(FirstInputs).Select(Answer).ToList();
        var dimensions = answers[0].Dimensions;
        if (dimensions.Length != (_needs.Maps ? 3 : 1))
        {
            throw new InputException(
                $"{Path} returns N×{string.Join('×', dimensions)} values, but this method needs "
                + $"{(_needs.Maps ? "N×classes×height×width" : "N×classes")}. Check the model, and model.output if it has several.");
        }

        var finite = answers.FindIndex(answer => TensorPrimitives.IsFiniteAll<float>(answer.Values));
        if (finite < 0)
        {
            findings.Warn("model", $"{Path} returns NaN or infinite values on every input tried. Such items will fail.");
        }

        var runtimes = Runtimes(_needs.ExactFields ? null : inputs[0].Shape, findings);
        if (_settings.Batch is null && runtimes.ContainsValue(OptionSchema.NameOf(ModelRuntime.Lanes)))
        {
            batch = Math.Max(batch, LaneRule.FewestSamples);
        }

        var votes = CheckBehaviour(inputs[Math.Max(0, finite)], batch, findings);
        var scores = Scores.Detect(answers.Select(answer => answer.Values), dimensions[0]);
        if (scores != ScoreKind.Logits)
        {
            // One value outside [0, 1] proves logits, but a few inside may be chance.
            scores = Scores.Detect(answers.Concat(inputs.Skip(FirstInputs).Select(Answer)).Select(answer => answer.Values), dimensions[0]);
        }

        return new ModelFacts(dimensions, scores, votes) { Runtimes = runtimes };
    }

    /// <summary>Settles the runtimes. A method that takes gradients always has libtorch.</summary>
    /// <param name="inputs">The one size of all inputs. Without it the lanes are never chosen.</param>
    public Dictionary<string, string> Runtimes(Shape? inputs, Findings findings) =>
        RuntimeChoice.Settle(Model, _settings.Denoiser is not null, inputs, _settings.Batch, findings);

    /// <summary>The model's answer for one input by itself. It may hold NaN.</summary>
    public (float[] Values, int[] Dimensions) Answer(Sample input)
    {
        input.Values.CopyTo(Model.Input(1, input.Shape));
        var output = Model.RunUnchecked();
        return (output[0].ToArray(), output.Dimensions);
    }

    public void Dispose() => Model.Dispose();

    /// <inheritdoc cref="VoteIndependence.Of"/>
    public VoteIndependence CheckBehaviour(Sample input, int batch, Findings findings)
    {
        foreach (var stage in Model.Stages.Where(stage => stage.Backend.OperatorsOnCpu.Count > 0))
        {
            findings.Warn(stage.Key, $"These operators of {stage.Options.Path} fall back to the CPU: "
                + $"{string.Join(", ", stage.Backend.OperatorsOnCpu)}. That is slow if they work on images, and harmless on shapes.");
        }

        return VoteIndependence.Of(Model, _settings, _needs.Deterministic, input, batch, _workspace, findings);
    }

    private static void RequireFitForLanes(ModelNeeds needs)
    {
        if (needs.Gradients)
        {
            throw new InputException("runtime = lanes gives no gradients, and this method needs them. Leave it out.");
        }

        if (needs.ExactFields)
        {
            throw new InputException(
                "runtime = lanes lets pixels just outside a cell's field change its rounding, "
                + "and this method's proof needs them to change nothing. Leave it out.");
        }
    }
}
