using Certify.Core;
using Microsoft.ML.OnnxRuntime;
using Microsoft.ML.OnnxRuntime.Tensors;

namespace Certify.Engine.Models.Onnx;

/// <summary>A diffusion network's second input, in whichever type and shape its file declares.</summary>
internal sealed record TimestepInput(string Name, double Value, TensorElementType Type, int[] Dimensions)
{
    /// <summary>Null where the model is no diffusion network, or was exported for one timestep.</summary>
    /// <exception cref="InputException">The input cannot hold the timestep.</exception>
    public static TimestepInput? Find(InferenceSession session, ModelOptions options)
    {
        var scalars = session.InputMetadata.Where(input => input.Value is { IsTensor: true, Dimensions: [] or [_] or [_, 1] }).ToList();
        if (options.Timestep is not { } timestep || session.InputNames.Count < 2 || scalars is not [var (name, node)])
        {
            return null;
        }

        var fits = node.ElementDataType switch
        {
            TensorElementType.Int64 or TensorElementType.Int32 => double.IsInteger(timestep),
            var type => type is TensorElementType.Float or TensorElementType.Double or TensorElementType.Float16,
        };
        return fits ? new TimestepInput(name, timestep, node.ElementDataType, node.Dimensions) : throw new InputException(
            $"{options.Path} takes its timestep {name} as {node.ElementDataType.ToString().ToLowerInvariant()}, which cannot hold "
            + $"{timestep}. Export it with a float32 timestep, or check denoiser.diffusion.rescale_timesteps.");
    }

    public OrtValue For(long batch)
    {
        long[] shape = [.. Dimensions.Select(length => length > 0 ? length : batch)];
        var tensor = OrtValue.CreateAllocatedTensorValue(OrtAllocator.DefaultInstance, Type, shape);
        switch (Type)
        {
            case TensorElementType.Int64:
                tensor.GetTensorMutableDataAsSpan<long>().Fill((long)Value);
                break;
            case TensorElementType.Int32:
                tensor.GetTensorMutableDataAsSpan<int>().Fill((int)Value);
                break;
            case TensorElementType.Double:
                tensor.GetTensorMutableDataAsSpan<double>().Fill(Value);
                break;
            case TensorElementType.Float16:
                tensor.GetTensorMutableDataAsSpan<Float16>().Fill((Float16)(float)Value);
                break;
            default:
                tensor.GetTensorMutableDataAsSpan<float>().Fill((float)Value);
                break;
        }

        return tensor;
    }
}
