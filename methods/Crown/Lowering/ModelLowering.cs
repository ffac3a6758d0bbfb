using Certify.Core;
using Certify.Core.Contract;
using Certify.Engine;
using Certify.Engine.Images;
using Certify.Engine.Models;
using Certify.Engine.Onnx;
using Certify.Engine.Onnx.Shapes;
using Certify.Methods.Crown.Layers;

namespace Certify.Methods.Crown.Lowering;

/// <summary>Turns a model into layers, together with all that its options do to an input first.</summary>
internal static class ModelLowering
{
    /// <summary>Refuses, before it is loaded, a model that can have no graph.</summary>
    /// <exception cref="InputException">It is TorchScript.</exception>
    public static void RequireGraph(ModelOptions model, IInputFiles files)
    {
        if (ModelFile.Find(model, files).Format == ModelFormat.TorchScript)
        {
            throw new InputException(
                $"{model.Path} is TorchScript, and crown reads the graph of an ONNX model. Export the network with "
                + "torch.onnx.export(model.eval(), (example,), \"model.onnx\", optimize=False), and name that file.");
        }
    }

    /// <param name="shape">Of the inputs that the attacker changes.</param>
    /// <exception cref="InputException">The model cannot be bounded.</exception>
    public static LayeredNetwork Of(ModelOptions model, Shape shape, int classes, IInputFiles files)
    {
        // Whatever computes the model's answers, its graph is the one that the CPU's runtime reads.
        using var loaded = ModelLoader.Load(model with { Runtime = ModelRuntime.Standard }, null, new LocalWorkspace { Files = files });
        try
        {
            return loaded.Stages switch
            {
                [{ Backend.Precision: not Precision.Float32 and var precision }] => throw new UnboundableException(
                    $"computes in {precision.ToString().ToLowerInvariant()}, and only float32 is bounded. "
                    + (model.Precision is null ? "Export it in float32." : "Leave out model.precision, and use a float32 file.")),
                [{ Backend.Graph: { Inputs.Count: 1 } graph } stage] => Lower(stage, graph, shape, classes),
                [_] => throw new UnboundableException("has no ONNX graph with one input, which crown needs. Use a plain classifier."),
                _ => throw new UnboundableException("holds a denoiser, which crown cannot use. Name its classifier instead."),
            };
        }
        catch (UnboundableException error)
        {
            throw new InputException($"{model.Path} {error.Message}", error);
        }
        catch (OnnxException error)
        {
            throw new InputException($"{model.Path} cannot be bounded. {error.Message}", error);
        }
    }

    private static LayeredNetwork Lower(ModelStage stage, OnnxGraph graph, Shape shape, int classes)
    {
        var builder = new NetworkBuilder();
        var pixels = builder.Input(1, shape.Channels, shape.Height, shape.Width);
        if (stage.Resizer.For(shape) is { } resizer)
        {
            pixels = Resample(builder, Resample(builder, pixels, axis: 3, resizer.Across), axis: 2, resizer.Down);
        }

        // A model with a fixed batch gets the input as its first row, and zeros in the others, as it does when it is run.
        var form = stage.Form(stage.Resized(shape));
        var dimensions = form.Dimensions(stage.Backend.InputDimensions is [> 0 and var rows, ..] ? (int)rows : 1);
        builder.RequireRoom(OnnxTensor.CountOf(dimensions));
        var input = Normalise(builder, pixels, form, dimensions);
        var output = new GraphLowering(graph, OnnxShapes.Infer(graph, dimensions), builder).Lower(input);
        if (output.Ending != Ending.Logits && output.EndingLength != classes)
        {
            throw new UnboundableException(
                $"cannot be bounded: its {output.Ending} runs over {output.EndingLength} values at a time, and not all {classes} scores.");
        }

        var logits = builder.LayerOf(output);
        return output.Count == dimensions[0] * classes
            ? new LayeredNetwork(builder.Layers, logits, classes, output.Ending, input.Layer)
            : throw new UnboundableException($"cannot be bounded: its graph does not give {classes} scores an input.");
    }

    private static Operand Resample(NetworkBuilder builder, Operand images, int axis, Resampler resampler)
    {
        var taps = resampler.SingleTaps();
        long[] resized = [.. images.Dimensions[..axis], taps.Length, .. images.Dimensions[(axis + 1)..]];
        builder.RequireRoom(OnnxTensor.CountOf(resized));
        var stride = Indices.Count(resized[(axis + 1)..]);
        var starts = Indices.Grid(resized.Select(
            (length, along) => Indices.Along(images.Dimensions, along, length, step => along == axis ? taps[step].First : step)));
        float[] Weights(int output) => taps[output / stride % taps.Length].Weights;
        int[][] groups = [.. starts.Select((start, output) => Weights(output).Select((_, tap) => start + (tap * stride)).ToArray())];
        return builder.Affine(resized, null, SparseMap.Summing(images.Layer, groups, (output, tap) => Weights(output)[tap]));
    }

    private static Operand Normalise(NetworkBuilder builder, Operand pixels, InputForm form, long[] dimensions)
    {
        var (channels, places) = (form.Shape.Channels, form.Shape.Pixels);
        int Channel(int i) => form.ChannelsLast ? i % channels : i / places;
        int Place(int i) => form.ChannelsLast ? i / channels : i % places;
        var all = Enumerable.Range(0, Indices.Count(dimensions));
        int[] sources = [.. all.Select(i => i < form.Shape.Length ? (form.Sources[Channel(i)] * places) + Place(i) : -1)];
        double[] offsets = [.. all.Select(i => i < form.Shape.Length ? form.Offsets[Channel(i)] : 0.0)];
        return builder.Affine(dimensions, offsets, SparseMap.Picking(pixels.Layer, sources, i => form.Factors[Channel(i)]));
    }
}
