using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;
using Certify.Engine.Lanes.Kernels;
using Certify.Engine.Lanes.Lowering;
using Certify.Engine.Onnx;

namespace Certify.Engine.Lanes;

/// <summary>
/// Where the lanes beat ONNX Runtime. Both multiply at about the processor's peak, so the rule counts multiplications, and never times.
/// </summary>
internal static class LaneRule
{
    /// <summary>The lanes of AVX2. A smaller batch would leave some empty.</summary>
    public const int FewestSamples = 8;

    /// <summary>A smaller saving would not repay compiling and checking.</summary>
    private const double LargestShare = 0.8;

    /// <summary>Transforming one channel of one tile, in or out, takes as long as so many multiplications.</summary>
    private const int TransformCost = 230;

    /// <summary>The same for one value of a layer that only moves or compares values.</summary>
    private const int ValueCost = 8;

    /// <summary>For one sample's maps: 256 MB a worker on AVX2.</summary>
    private const long MostValues = 1 << 23;

    /// <summary>After Winograd's transform, which makes four of each: 1 GB.</summary>
    private const long MostWeights = 1 << 28;

    /// <summary>Without a fused multiply-add in hardware the lanes give the same bits, but very slowly.</summary>
    public static bool Fills(int? batch) => batch is null or >= FewestSamples && (Fma.IsSupported || AdvSimd.IsSupported);

    /// <exception cref="UnsupportedGraphException">The lanes cannot compute it.</exception>
    public static bool Wins(OnnxGraph graph, int[] sample)
    {
        // ONNX Runtime must run such a file one input at a time, far below its peak.
        var oneAtATime = graph.Inputs[0].Dimensions is [1, ..];
        if (!graph.Nodes.Any(node => node.Operator == "Conv" && (oneAtATime || MaySave(node, graph))))
        {
            return false;
        }

        var plan = GraphLowering.Lower(graph, sample);
        var convolutions = plan.Layers.OfType<Convolution>().ToList();
        var weights = convolutions.Sum(layer => layer.Weights.LongLength * (layer.UsesWinograd ? 4 : 1));
        return plan.Arrange() <= MostValues && weights <= MostWeights
            && (oneAtATime || plan.Layers.Sum(Cost) <= LargestShare * convolutions.Sum(DirectCost));
    }

    // A first look, which spares most small networks the lowering.
    private static bool MaySave(OnnxNode convolution, OnnxGraph graph) => convolution.Ints("strides") is null or [1, 1]
        && graph.Constants.GetValueOrDefault(convolution.Inputs[1])?.Dimensions is null or [_, _, 3, 3];

    private static double DirectCost(Convolution layer) => (double)layer.Weights.Length * layer.Output.Shape.Pixels;

    private static double Cost(Layer layer) => layer switch
    {
        Convolution { UsesWinograd: true } convolution => WinogradCost(convolution),
        Convolution convolution => DirectCost(convolution),
        _ => (double)ValueCost * layer.Output.Shape.Length,
    };

    private static double WinogradCost(Convolution layer)
    {
        var (outputs, height, width) = layer.Output.Shape;
        var tiles = WinogradKernel.Tiles(height) * WinogradKernel.Tiles(width);
        var products = 4.0 * layer.Weights.Length * (tiles + (tiles % 2));
        return products + ((double)TransformCost * tiles * (layer.Input.Shape.Channels + outputs));
    }
}
