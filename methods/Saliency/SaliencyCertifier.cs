using System.Runtime.InteropServices;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Summaries;
using Certify.Engine;
using Certify.Engine.Images;

namespace Certify.Methods.Saliency;

/// <param name="Overlap">Of the top <paramref name="K"/> elements, at least so many stay there within <paramref name="Radius"/>.</param>
/// <param name="Overlaps">The same at each radius of the table.</param>
/// <param name="CertifiedElements">Those that are each known to stay there: their worst rank is at most K.</param>
/// <param name="Ranks">The path of a NumPy array of each element's worst rank.</param>
/// <param name="CertifiedMap">The path of a PNG that is non-zero where a pixel has a certified element.</param>
internal sealed record SaliencyCertificate(
    int K, double Radius, int Overlap, IReadOnlyList<int> Overlaps, int CertifiedElements, string Ranks, string CertifiedMap);

internal sealed class SaliencyCertifier(SaliencyOptions options, Shape shape, IReadOnlyList<string>? classNames)
    : Certifier<SaliencyEvidence, SaliencyCertificate>
{
    private readonly MapBounds _bounds = new(shape.Length, options.N, options.Alpha, options.Map.IsBinary);
    private readonly int _k = options.K.Of(shape.Length);

    public override SaliencyCertificate Decide(Subject subject, SaliencyEvidence evidence, IArtifacts artifacts)
    {
        var certificate = Certify(Sums(evidence, artifacts));
        var (ranks, pixels) = (certificate.Ranks(options.Epsilon), new byte[shape.Pixels]);
        foreach (var element in Enumerable.Range(0, ranks.Length).Where(element => ranks[element] <= _k))
        {
            pixels[element % shape.Pixels] = byte.MaxValue;
        }

        return new SaliencyCertificate(
            _k,
            options.Epsilon,
            certificate.Overlap(_k, options.Epsilon),
            [.. options.TableRadii.Select(radius => certificate.Overlap(_k, radius))],
            ranks.Count(rank => rank <= _k),
            artifacts.Write($"ranks/{subject.Idx}.npy", [.. SumsFile.Header("<i4", shape), .. MemoryMarshal.AsBytes(ranks.AsSpan())]),
            artifacts.Write($"certified/{subject.Idx}.png", Png.EncodeGrey(pixels, shape.Height, shape.Width)));
    }

    public override MethodSummary Summarize(IEnumerable<Outcome<SaliencyEvidence, SaliencyCertificate>> outcomes, IArtifacts artifacts)
    {
        var (summary, pictures) = (new SaliencySummary(options, shape.Length), new List<PictureRow>());
        foreach (var (subject, evidence, stated) in outcomes)
        {
            if (evidence is null)
            {
                summary.AddFailed();
                continue;
            }

            var sums = Sums(evidence, artifacts);
            var certificate = Certify(sums);
            summary.Add(certificate, stated!);
            if (pictures.Count < SaliencyPictures.Items)
            {
                var name = classNames?.ElementAtOrDefault(evidence.Explained) ?? $"class {evidence.Explained}";
                bool[] certified = [.. certificate.Ranks(options.Epsilon).Select(rank => rank <= _k)];
                pictures.Add(new PictureRow(
                    $"Item {subject.Idx}, explained as {name}: at least {stated!.Overlap} of the top {_k} stay.",
                    SaliencyPictures.Of(subject.Idx, sums, certified, shape, artifacts)));
            }
        }

        return summary.Finish(
            new Gallery("saliency-maps", "Saliency maps, and the pixels that are certified to stay in the top K", pictures),
            _bounds.LargestRadius(options.Sigma));
    }

    private TopKCertificate Certify(double[] sums) => new(sums, _bounds, options.Sigma);

    private double[] Sums(SaliencyEvidence evidence, IArtifacts artifacts) => evidence.N == options.N
        ? SumsFile.Read(evidence.Sums, evidence.N, shape, artifacts)
        : throw new InputException($"The row of {evidence.Sums} has n = {evidence.N}, but the sweep has n = {options.N}.");
}
