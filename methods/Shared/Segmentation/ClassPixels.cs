using System.Runtime.CompilerServices;

namespace Certify.Methods.Shared.Segmentation;

/// <summary>One class's pixels in one image. Ignored pixels are in none of the counts.</summary>
/// <param name="Certified">Those that are predicted as this class, and certified.</param>
internal sealed record ClassPixels(int Class, int Truth, int Predicted, int Correct, int Certified, int CertifiedCorrect)
{
    /// <summary>The classes that occur in the truth or the prediction.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static IReadOnlyList<ClassPixels> Count(
        ReadOnlySpan<ushort> truth, ReadOnlySpan<ushort> labels, ReadOnlySpan<bool> certified, int classes)
    {
        // A predicted class has four bins: wrong, wrong and certified, right, right and certified.
        var (truths, bins) = (new int[classes], new int[4 * classes]);
        for (var pixel = 0; pixel < labels.Length; pixel++)
        {
            if (truth[pixel] != MapFile.None)
            {
                truths[truth[pixel]]++;
                bins[(4 * labels[pixel]) + (labels[pixel] == truth[pixel] ? 2 : 0) + (certified[pixel] ? 1 : 0)]++;
            }
        }

        return
        [
            .. bins.Chunk(4)
                .Select((own, index) => new ClassPixels(index, truths[index], own.Sum(), own[2] + own[3], own[1] + own[3], own[3]))
                .Where(count => count.Truth + count.Predicted > 0),
        ];
    }
}
