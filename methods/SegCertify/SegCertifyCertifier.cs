using System.Text.Json.Nodes;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Summaries;
using Certify.Methods.Shared.Segmentation;
using Certify.Methods.Shared.Voting.Radii;

namespace Certify.Methods.SegCertify;

/// <param name="Radius">0 where no pixel is certified.</param>
/// <param name="Map">The path of the certified classes, with 255 (or 65535) for abstention.</param>
internal sealed record SegCertifyCertificate(
    double Radius, string Map, int CertifiedPixels, int? LeastCount, IReadOnlyList<ClassPixels> Classes)
{
    /// <summary>The share of the labelled pixels that the model gets right without noise.</summary>
    public double? NoiseFreePixelAccuracy { get; init; }

    public IReadOnlyList<NoiseFreePixels>? NoiseFreeClasses { get; init; }
}

/// <summary>Applies <see cref="PixelCertificate"/> to each item, and scores the maps.</summary>
internal sealed class SegCertifyCertifier(SegCertifyOptions options, SegmentationFacts facts, IReadOnlyList<string>? names)
    : Certifier<SegCertifyEvidence, SegCertifyCertificate>
{
    /// <summary>Which pixels have at least a count, and their classes with <see cref="MapFile.None"/> for all others.</summary>
    [System.Runtime.CompilerServices.MethodImpl(System.Runtime.CompilerServices.MethodImplOptions.AggressiveOptimization)]
    public static (bool[] Certified, ushort[] Map) Apply(int? least, ushort[] labels, int[] counts)
    {
        var (certified, map, needed) = (new bool[labels.Length], new ushort[labels.Length], least ?? int.MaxValue);
        for (var pixel = 0; pixel < labels.Length; pixel++)
        {
            certified[pixel] = counts[pixel] >= needed;
            map[pixel] = counts[pixel] >= needed ? labels[pixel] : MapFile.None;
        }

        return (certified, map);
    }

    public override SegCertifyCertificate Decide(Subject subject, SegCertifyEvidence evidence, IArtifacts artifacts)
    {
        var (labels, counts) = evidence.Read(artifacts, options.N);
        var histogram = MultipleTesting.Histogram(counts, options.N);
        if (evidence.N != options.N || evidence.WholeMaps > Array.FindIndex(histogram, pixels => pixels > 0))
        {
            throw new InvalidDataException("the counts do not add up to the samples of the sweep");
        }

        if (options.NoiseFree == true && evidence.NoiseFreeMap is null)
        {
            throw new InvalidDataException("it has no noise_free_map");
        }

        var noiseFree = NoiseFreePixels.Of(evidence, facts.Classes, artifacts);
        var (least, radius) = PixelCertificate.Of(options, histogram, evidence.WholeMaps);
        var (certified, map) = Apply(least, labels, counts);
        var path = artifacts.Write($"maps/{subject.Idx}.png", MapFile.EncodeLabels(map, evidence.Size[1], facts.Classes));
        return new SegCertifyCertificate(
            radius, path, certified.AsSpan().Count(true), least, evidence.Score(labels, certified, facts.Classes, artifacts))
        {
            NoiseFreePixelAccuracy =
                noiseFree is [_, ..] ? (double)noiseFree.Sum(own => own.Correct) / noiseFree.Sum(own => own.Truth) : null,
            NoiseFreeClasses = noiseFree,
        };
    }

    public override MethodSummary Summarize(IEnumerable<Outcome<SegCertifyEvidence, SegCertifyCertificate>> outcomes, IArtifacts artifacts)
    {
        var (totals, report) = (new MapTotals(facts.Classes), new MapReport(facts, names, artifacts));
        var noiseFree = new MapTotals(facts.Classes);
        var items = new List<(double Radius, double Certified, long Correct, long Pixels)>();
        foreach (var (subject, evidence, certificate) in outcomes)
        {
            totals.Add(certificate?.Classes);
            noiseFree.Add(certificate?.NoiseFreeClasses?.Select(own => own.Uncertified()).ToList());
            var pixels = evidence is null ? 1 : (long)evidence.Size[0] * evidence.Size[1];
            var correct = certificate?.Classes.Sum(count => (long)count.CertifiedCorrect) ?? 0;
            items.Add((certificate?.Radius ?? 0, (double)(certificate?.CertifiedPixels ?? 0) / pixels, correct, pixels));
            if (certificate is not null)
            {
                report.Add(subject, evidence!, certificate.CertifiedPixels, certificate.Map, isMask: false, evidence!.NoiseFreeMap);
            }
        }

        var radius = options.IsBaseline ? items.Average(item => (double?)item.Radius) : PixelCertificate.ThresholdRadius(options);
        var abstention = 1 - (totals.CertifiedShare ?? items.Average(item => (double?)item.Certified));
        var radii = options.IsBaseline
            ? RadiusGrid.UpTo(items.Select(item => item.Radius).Append(options.Sigma).Max())
            : new[] { 0, radius!.Value }.Distinct();
        double? AccuracyAt(double least) => totals.CertifiedPixelAccuracy
            * ((double)items.Where(item => item.Radius >= least).Sum(item => item.Correct) / Math.Max(1, items.Sum(item => item.Correct)));

        var (miou, plainMiou) = (totals.Mean(own => own.CertifiedIou), totals.Mean(own => own.Iou));
        var metrics = new JsonObject
        {
            ["radius"] = radius,
            ["certified_pixel_accuracy"] = totals.CertifiedPixelAccuracy,
            ["miou"] = miou,
            ["abstention_rate"] = abstention,
            ["certified_accuracy"] = new JsonArray(
                [.. radii.Select(at => new JsonObject { ["radius"] = at, ["accuracy"] = AccuracyAt(at) })]),
            ["majority_pixel_accuracy"] = totals.PixelAccuracy,
            ["majority_miou"] = plainMiou,
            ["classes"] = totals.ByClass(names),
        };
        Column[] columns =
        [
            new(options.IsBaseline ? "Mean radius" : "Radius", ValueFormat.Number),
            new("Certified accuracy", ValueFormat.Percent, Better.Higher),
            new("mIoU", ValueFormat.Percent, Better.Higher), new("Abstained", ValueFormat.Percent, Better.Lower),
            new("Majority accuracy", ValueFormat.Percent), new("Majority mIoU", ValueFormat.Percent),
        ];
        var table = new Table(
            "segcertify", $"Certified {facts.Element}s", columns,
            [[radius, totals.CertifiedPixelAccuracy, miou, abstention, totals.PixelAccuracy, plainMiou]])
        {
            Stacked = true,
            Note = $"An abstaining {facts.Element} counts as wrong. The majority is that of the n0 samples, without abstention.",
        };
        table = options.NoiseFree == true ? WithNoiseFree(table, metrics, noiseFree) : table;
        var tooLarge = items.Count(item => PixelCertificate.SmallestN(options, item.Pixels) > options.N);
        return new MethodSummary(Claim(), metrics, new Figures { Tables = [table, report.ByClass(totals)], Galleries = [report.Gallery] })
        {
            Warnings = tooLarge == 0
                ? []
                : [$"{tooLarge} inputs have too many {facts.Element}s for n = {options.N} to certify any. Raise n."],
        };
    }

    private static Table WithNoiseFree(Table table, JsonObject metrics, MapTotals noiseFree)
    {
        var miou = noiseFree.Mean(own => own.Iou);
        metrics["noise_free_pixel_accuracy"] = noiseFree.PixelAccuracy;
        metrics["noise_free_miou"] = miou;
        return table with
        {
            Columns = [.. table.Columns, new("Noise-free accuracy", ValueFormat.Percent), new("Noise-free mIoU", ValueFormat.Percent)],
            Rows = [[.. table.Rows[0], noiseFree.PixelAccuracy, miou]],
            Note = $"{table.Note} Noise-free figures are of one pass on the unchanged input, and are not certified.",
        };
    }

    private string Claim()
    {
        var change = options.Noise == SmoothingNoise.Rotation ? "after every rotation about that axis by fewer degrees than the radius"
            : $"at every input closer than the radius in the {options.Norm} norm{(facts.Clouds ? " of the coordinates" : "")}";
        var wrong = options is { Correction: Correction.KFwer, K: > 1 } ? $"{options.K} or more of these are" : "any of these is";
        return $"Each {facts.Element} that does not abstain keeps its class, as the likeliest under "
            + $"{SegCertifyNoise.Needs(options, facts.Clouds).NoiseName}, {change}. In each item, the chance that {wrong} wrong "
            + $"is at most {options.Alpha} ({OptionSchema.NameOf(options.Correction)}).{OtherChannels()}";
    }

    private string OtherChannels() =>
        !facts.Clouds || facts.Largest.Channels <= Engine.Data.Segmentation.Clouds.Coordinates ? ""
        : options.Noise == SmoothingNoise.Rotation ? " The three values after a point's coordinates are taken for a normal, and turn too."
        : " Normals, categories and other values beside the coordinates are trusted: they get no noise, and must stay as they are.";
}
