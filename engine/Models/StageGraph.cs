using Certify.Engine.Onnx;
using Certify.Engine.Onnx.Dependence;
using Certify.Engine.Onnx.Shapes;

namespace Certify.Engine.Models;

/// <summary>The graph of one stage of a model, with the shapes that it has for a batch of the stage's inputs.</summary>
internal sealed record StageGraph(ModelStage Stage, InputForm Form, OnnxGraph Graph, IReadOnlyDictionary<string, KnownValue> Shapes)
{
    /// <summary>The name of the input that gets the images.</summary>
    public required string Input { get; init; }

    public long[] InputDimensions => Shapes[Input].Dimensions;

    /// <summary>Null where the output's shape cannot be told.</summary>
    public long[]? OutputDimensions => Shapes.GetValueOrDefault(Graph.Outputs[0].Name)?.Dimensions;

    /// <summary>Null where there is no graph, or its input and output cannot be matched to the stage's.</summary>
    /// <param name="shape">Before the stage resizes it.</param>
    /// <param name="rows">The batch's size, unless the model has a fixed one.</param>
    public static StageGraph? Of(ModelStage stage, OnnxGraph? graph, Shape shape, int rows)
    {
        // Any other input is a diffusion network's timestep: one number, or one a row.
        var images = graph?.Inputs.Where(input => graph.Inputs.Count == 1 || input.Dimensions is { Length: > 2 }).ToList();
        if (graph is not { Outputs.Count: 1 } || images is not [var image])
        {
            return null;
        }

        var form = stage.Form(stage.Resized(shape));
        rows = stage.Backend.InputDimensions is [> 0 and var stated, ..] ? (int)stated : rows;
        var inputs = graph.Inputs.ToDictionary(
            input => input.Name,
            input => input == image
                ? form.Dimensions(rows)
                : Array.ConvertAll(input.Dimensions ?? [-1], length => length < 0 ? rows : length));
        try
        {
            return new StageGraph(stage, form, graph, OnnxShapes.Infer(graph, inputs)) { Input = image.Name };
        }
        catch (OnnxException)
        {
            return null;
        }
    }

    /// <inheritdoc cref="RandomNodes.CoverBatch"/>
    public bool? DrawsCoverBatch()
    {
        try
        {
            return InputDimensions[0] == 1 ? true
                : OutputDimensions?.FirstOrDefault() == InputDimensions[0] ? RandomNodes.CoverBatch(Graph, Shapes)
                : null;
        }
        catch (OnnxException)
        {
            return null;
        }
    }
}
