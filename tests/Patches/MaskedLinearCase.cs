using Certify.Engine;
using Certify.Methods.Shared.Patches;

namespace Certify.Tests.Patches;

/// <summary>
/// A linear model whose class c likes every third pixel from c on, and double masking on it as the paper writes it: over the whole
/// table, with no early exit and none of the product's code but the masks.
/// </summary>
internal sealed class MaskedLinearCase : IDisposable
{
    public const int Classes = 3;
    public const float Fill = 0.25f;

    public static readonly Shape Shape = new(1, 6, 7);

    private readonly float[][] _weights;

    /// <param name="bright">For an image and a class, whether that class's pixels are raised.</param>
    public MaskedLinearCase(int items, Func<int, int, bool> bright)
    {
        var random = new Random(3);
        _weights =
            [.. Enumerable.Range(0, Classes).Select(c => Pixels(pixel => (pixel % Classes == c ? 2 : -1) * (0.5f + random.NextSingle())))];

        // Contrast rises with the index, from images that any patch defeats to images that none does.
        float Contrast(int item) => 0.5f * (item + 1) * (item + 1) / items / items;
        Images =
        [
            .. Enumerable.Range(0, items).Select(item =>
                Pixels(pixel => 0.25f + (0.2f * random.NextSingle()) + (bright(item, pixel % Classes) ? Contrast(item) : 0))),
        ];
        Sweep = new PatchSweep(Shape, Images);
        Sweep.Folder.Write("linear.pt", TestModels.LinearScript(_weights));
        Sweep.Folder.Write("linear.onnx", TestModels.Linear(Shape, _weights));
    }

    public float[][] Images { get; }

    public PatchSweep Sweep { get; }

    public static int Predict(int[][] table)
    {
        int[] oneMask = [.. table.Select((row, mask) => row[mask])];
        var majority = oneMask.GroupBy(label => label).OrderByDescending(group => group.Count()).ThenBy(group => group.Key).First().Key;
        return table.Where((row, mask) => row[mask] != majority && row.Distinct().Count() == 1).Select(row => row[0])
            .FirstOrDefault(majority);
    }

    /// <summary>For each mask against one or two patches, the pixels that it hides, as bits.</summary>
    public long[] Masks(Extent patch, Extent budget, int patches = 1)
    {
        long[] single =
        [
            .. CoveringMasks.Of(Extent.Of(Shape), patch, budget)
                .Select(region => Enumerable.Range(0, Shape.Length).Where(pixel => Sweep.Holds(region, pixel)).Sum(pixel => 1L << pixel)),
        ];
        return patches == 1 ? single : [.. single.SelectMany((second, index) => single[..index].Select(first => first | second))];
    }

    /// <summary>The logits under each pair of masks.</summary>
    public double[][][] Table(float[] image, long[] masks) =>
        Array.ConvertAll(masks, first => Array.ConvertAll(masks, second => Array.ConvertAll(_weights, row =>
        {
            var logit = 0.0;
            for (var pixel = 0; pixel < image.Length; pixel++)
            {
                logit += row[pixel] * ((((first | second) >> pixel) & 1) == 1 ? Fill : image[pixel]);
            }

            return logit;
        })));

    public void Dispose() => Sweep.Dispose();

    private static float[] Pixels(Func<int, float> value) => [.. Enumerable.Range(0, Shape.Length).Select(value)];
}
