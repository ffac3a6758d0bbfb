using Certify.Engine.Onnx.Geometry;
using static TorchSharp.torch;

namespace Certify.Engine.Models.OnnxTorch.Operators;

/// <summary>
/// Resizes one axis after the other, each by a product with a matrix of weights. That serves every mode, and unlike those of libtorch's
/// own interpolation, its gradients repeat exactly on a GPU.
/// </summary>
internal static class Resampling
{
    public static Dictionary<string, Operator> All => new()
    {
        // extrapolation_value only concerns tf_crop_and_resize, which is refused.
        ["Resize"] = new(
            Resize, "antialias", "axes", "cubic_coeff_a", "exclude_outside", "extrapolation_value",
            "keep_aspect_ratio_policy", "mode", "nearest_mode")
        {
            Only =
            {
                ["coordinate_transformation_mode"] =
                    ["half_pixel", "half_pixel_symmetric", "pytorch_half_pixel", "align_corners", "asymmetric", "tf_half_pixel_for_nn"],
            },
        },
        ["Upsample"] = new(Resize, "mode", "scales"),
    };

    private static Tensor Resize(NodeCall x)
    {
        var resizing = new Resizing(x);
        if (resizing.IsDisputed)
        {
            throw LibTorchGapException.Lacking("Resize with align_corners and a scale that gives no whole length");
        }

        var resized = x[0];
        foreach (var axis in Enumerable.Range(0, x.Rank(0)).Where(axis => !resizing.Keeps(axis)))
        {
            var taps = Enumerable.Range(0, checked((int)resizing.Output[axis])).Select(position => resizing.Taps(axis, position)).ToList();
            resized = resizing.Mode == "nearest"
                ? resized.index_select(axis, tensor(taps.Select(only => only[0].Index).ToArray(), device: x.Device))
                : Blend(resized, axis, taps);
        }

        return resized;
    }

    private static Tensor Blend(Tensor input, int axis, List<List<(long Index, double Weight)>> taps)
    {
        if (!input.is_floating_point())
        {
            throw LibTorchGapException.Lacking("Resize that blends integers");
        }

        var matrix = new double[input.shape[axis], taps.Count];
        foreach (var (position, sources) in taps.Index())
        {
            sources.ForEach(tap => matrix[tap.Index, position] += tap.Weight);
        }

        return input.transpose(axis, -1).matmul(tensor(matrix).to(input.dtype, input.device)).transpose(axis, -1);
    }
}
