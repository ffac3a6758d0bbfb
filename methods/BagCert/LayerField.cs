using Certify.Engine.Networks;
using TorchSharp;
using TorchSharp.Modules;
using static TorchSharp.torch;

namespace Certify.Methods.BagCert;

/// <summary>Derives a built-in network's receptive field by a walk over its layers that accepts only those known to be local.</summary>
internal static class LayerField
{
    /// <summary>
    /// Null if a layer may read beyond a square around its cell. Batch norm counts as local: models run in evaluation mode.
    /// </summary>
    public static ReceptiveField? Of(Network network) => After(network.Body, ReceptiveField.Pixel);

    private static ReceptiveField? After(nn.Module layer, ReceptiveField? field) => field is null ? null : layer switch
    {
        Sequential sequence => sequence.children().Aggregate((ReceptiveField?)field, (below, child) => After(child, below)),
        Residual or ShakeShake => Joined(layer, field),
        ReLU or Softplus or CellBias or BatchNorm2d { track_running_stats: true } => field,
        Conv2d { padding_mode: PaddingModes.Zeros, padding_type: null, padding: { } padding } conv
            when Side(conv.kernel_size) is { } kernel && Side(conv.stride) is { } stride && Side(padding) is { } pad
                && Side(conv.dilation) is { } dilation
            => field.Then(kernel, stride, pad, dilation),
        _ => null,
    };

    // A sum of paths reads all that any of them does. A block with one path adds its own input.
    private static ReceptiveField? Joined(nn.Module block, ReceptiveField field)
    {
        var paths = block.children().Select(path => After(path, field)).ToList();
        return (paths.Count == 1 ? paths.Append(field) : paths).Aggregate((a, b) => a is null || b is null || a.Stride != b.Stride
            ? null
            : new ReceptiveField(
                Math.Max(a.Offset, b.Offset) + Math.Max(a.Size - a.Offset, b.Size - b.Offset), a.Stride, Math.Max(a.Offset, b.Offset)));
    }

    private static int? Side(long[] sides) => sides is [var down, var across] && down == across ? (int)down : null;
}
