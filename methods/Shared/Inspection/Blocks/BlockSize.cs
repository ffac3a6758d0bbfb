using Certify.Core.Contract;
using Certify.Engine;

namespace Certify.Methods.Shared.Inspection.Blocks;

/// <summary>The inputs in an item, where each takes one pass.</summary>
internal static class BlockSize
{
    // A block is large enough to hide the cost of storing it, and small enough to end within seconds.
    private const int MostInputs = 256;
    private const int MostValues = 1 << 22;

    /// <summary>A whole number of batches.</summary>
    public static int Of(Shape shape, int batch) => Math.Max(1, Math.Min(MostInputs, MostValues / shape.Length) / batch) * batch;

    /// <summary>The inspection with an item for each block of its rows.</summary>
    public static InspectionResult Group(InspectionResult inspection, Shape shape) =>
        inspection with { Items = ((inspection.Rows - 1) / Of(shape, inspection.Batch)) + 1 };
}
