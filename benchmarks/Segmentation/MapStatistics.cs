using Certify.Core.Contract;
using Certify.Core.Results;
using Certify.Engine;
using Certify.Engine.Models;
using Certify.Methods.SegCertify;
using Certify.Methods.Shared.Segmentation;

namespace Certify.Benchmarks.Segmentation;

/// <summary>The item grain's work on one image of Cityscapes' size, whose classes lie in squares with doubtful edges.</summary>
internal sealed class MapStatistics() : Benchmark("segmentation/statistics", "SegCertify's central work at 1024×2048, 19 classes, n = 100.")
{
    private const int Classes = 19;
    private const int Square = 64;
    private const int Repeats = 5;

    private static readonly Shape Shape = new(3, 1024, 2048);

    public override Task RunAsync(Bench bench)
    {
        var (options, random) = (new SegCertifyOptions(), new Random(0));
        var (tallier, truth) = (new SegCertifyTallier([options], new(), Classes, batch: 1), Map(0));
        LabelRuns[] votes = [.. Enumerable.Range(0, options.N0).Select(shift => LabelRuns.Of(Map(shift)))];
        byte[] hits = [.. Enumerable.Range(0, Shape.Pixels).Select(pixel => (byte)(pixel % Square < 8 ? random.Next(5, 11) : 10))];
        var scene = new Scene(Shape, MapFile.EncodeLabels(truth, Shape.Width, Classes), null);
        var certifier = new SegCertifyCertifier(options, new SegmentationFacts(Shape, Classes, ScoreKind.Logits), null);
        var tally = new SegCertifyTally(0, scene);

        var merging = Least(() =>
        {
            tally = new SegCertifyTally(0, scene);
            while (tallier.Plan(tally).FirstOrDefault() is { } unit)
            {
                tally = tallier.Merge(
                    tally, unit, new SegCertifyPartial(unit.Selected is null ? votes[unit.First..unit.End] : [], hits, 0));
            }
        });
        var testing = Least(() =>
        {
            var (least, _) = PixelCertificate.Of(options, MultipleTesting.Histogram(tally.Counts, options.N), 0);
            var labels = tally.Selected!.ToArray();
            ClassPixels.Count(truth, labels, SegCertifyCertifier.Apply(least, labels, tally.Counts).Certified, Classes);
        });
        var deciding = Least(() =>
        {
            var artifacts = new FolderArtifacts(bench.Scratch("maps")).Of(0);
            certifier.Decide(new Subject(0, "", null), tallier.Evidence(tally, 0, 0, artifacts), artifacts);
        });
        Report("selecting classes and merging counts", $"{merging:0.000} s");
        Report("Holm, the certified map and its metrics", $"{testing:0.000} s");
        Report("the same, with writing and reading its PNGs", $"{deciding:0.000} s");
        return Task.CompletedTask;
    }

    private static ushort[] Map(int shift) =>
    [
        .. Enumerable.Range(0, Shape.Pixels)
            .Select(pixel => (ushort)(((7 * (pixel / Shape.Width / Square)) + (((pixel % Shape.Width) + shift) / Square)) % Classes)),
    ];

    /// <summary>The least processor time of several runs.</summary>
    private static double Least(Action work) => Enumerable.Range(0, Repeats).Min(_ =>
    {
        var before = Environment.CpuUsage.TotalTime;
        work();
        return (Environment.CpuUsage.TotalTime - before).TotalSeconds;
    });
}
