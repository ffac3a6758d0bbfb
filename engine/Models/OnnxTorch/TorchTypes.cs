using Certify.Engine.Onnx;
using static TorchSharp.torch;

namespace Certify.Engine.Models.OnnxTorch;

/// <summary>The element types that ONNX and libtorch share.</summary>
internal static class TorchTypes
{
    private static readonly Dictionary<OnnxType, ScalarType> Types = new()
    {
        [OnnxType.Bool] = ScalarType.Bool,
        [OnnxType.UInt8] = ScalarType.Byte,
        [OnnxType.Int8] = ScalarType.Int8,
        [OnnxType.Int16] = ScalarType.Int16,
        [OnnxType.Int32] = ScalarType.Int32,
        [OnnxType.Int64] = ScalarType.Int64,
        [OnnxType.Float16] = ScalarType.Float16,
        [OnnxType.BFloat16] = ScalarType.BFloat16,
        [OnnxType.Float32] = ScalarType.Float32,
        [OnnxType.Float64] = ScalarType.Float64,
    };

    public static bool Has(OnnxType type) => Types.ContainsKey(type);

    public static string Gap(OnnxType type) => $"tensors of {type.Describe()}";

    /// <exception cref="LibTorchGapException">libtorch has no such type.</exception>
    public static ScalarType Of(OnnxType type) =>
        Types.TryGetValue(type, out var found) ? found : throw LibTorchGapException.Lacking(Gap(type));

    /// <summary>Reads a constant straight into a tensor's memory.</summary>
    public static Tensor ToTensor(OnnxTensor constant)
    {
        if (constant.ByteCount > int.MaxValue)
        {
            throw LibTorchGapException.Lacking("constants of over 2 GB");
        }

        var tensor = empty(constant.Dimensions, Of(constant.Type));
        if (constant.Count > 0)
        {
            constant.CopyTo(tensor.bytes);
        }

        return tensor;
    }
}
