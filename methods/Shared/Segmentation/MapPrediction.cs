using System.Text.Json.Nodes;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Summaries;

namespace Certify.Methods.Shared.Segmentation;

/// <summary>What the predictors of segmentation methods share.</summary>
internal static class MapPrediction
{
    /// <summary>A method's own inspection, which then does not miss the masks.</summary>
    public static (InspectionResult Inspection, SegmentationFacts Facts) Inspect<TSettings>(
        Method<TSettings, SegmentationFacts> method, IReadOnlyList<TSettings> points, IWorkspace workspace, Findings findings)
        where TSettings : class
    {
        var all = new Findings();
        var found = method.Inspect(points, workspace, all);
        findings.AddAll(all.All.Where(finding => finding is not { IsError: false, Key: Findings.NoLabels }));
        return found;
    }

    /// <summary>Stores a map in colours, with white for no class, and returns its path.</summary>
    public static string Picture(Subject subject, MapEvidence evidence, ushort[] labels, SegmentationFacts facts, IArtifacts artifacts)
    {
        var places = evidence.PlacesMap is { } path ? MapFile.DecodeCounts(artifacts.Read(path)) : null;
        var picture = new MapPicture(facts, evidence.Size[0], evidence.Size[1], places);
        return artifacts.Write($"pictures/{subject.Idx}.png", picture.Draw(labels, none: byte.MaxValue));
    }

    /// <summary>A summary with one share of the pixels, as a mean over the inputs.</summary>
    /// <param name="counts">Of the items that did not fail, the pixels that count towards the share.</param>
    public static MethodSummary Summary(
        string claim, string metric, string title, IEnumerable<(MapEvidence Evidence, int Pixels)> counts)
    {
        var share = counts.Average(item => (double?)item.Pixels / item.Evidence.Size[0] / item.Evidence.Size[1]);
        var table = new Table("predictions", "Predictions", [new(title, ValueFormat.Percent, Better.Lower)], [[share]]) { Stacked = true };
        return new MethodSummary(claim, new JsonObject { [metric] = share }, new Figures { Tables = [table] });
    }
}
