using Certify.Core.Contract;
using Certify.Methods.Shared.Segmentation;

namespace Certify.Methods.SegCertify;

/// <summary>One class's pixels in the map that the model gives without noise. Nothing of that map is certified.</summary>
internal sealed record NoiseFreePixels(int Class, int Truth, int Predicted, int Correct)
{
    /// <summary>Null where the map was not asked for, and empty where there is no truth.</summary>
    /// <exception cref="InvalidDataException">The map is not of the input's size.</exception>
    public static IReadOnlyList<NoiseFreePixels>? Of(SegCertifyEvidence evidence, int classes, IArtifacts artifacts)
    {
        if (evidence.NoiseFreeMap is null)
        {
            return null;
        }

        var labels = MapFile.DecodeLabels(artifacts.Read(evidence.NoiseFreeMap));
        if (labels.Length != (long)evidence.Size[0] * evidence.Size[1])
        {
            throw new InvalidDataException("its maps differ in size");
        }

        var counts = evidence.Score(labels, certified: new bool[labels.Length], classes, artifacts);
        return [.. counts.Select(count => new NoiseFreePixels(count.Class, count.Truth, count.Predicted, count.Correct))];
    }

    public ClassPixels Uncertified() => new(Class, Truth, Predicted, Correct, Certified: 0, CertifiedCorrect: 0);
}
