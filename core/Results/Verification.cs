using System.Text.Json;
using System.Text.Json.Nodes;
using Certify.Core.Contract;

namespace Certify.Core.Results;

/// <summary>Derives a folder's certificates, maps, logs and metrics again from its evidence. It does not run the model.</summary>
internal static class Verification
{
    // Mathematical libraries differ in the last digits from one platform to the next.
    private const double Tolerance = 1e-12;

    /// <summary>A sentence for each thing that is not as the evidence says.</summary>
    public static IEnumerable<string> Differences(ResultFolder folder)
    {
        var summary = folder.StoredSummary();
        var rows = Enumerable.Range(0, folder.Plan.Points.Count).Sum(point => (long)folder.RowsStored(point));
        var asInterrupted = folder.StoredPasses()?.InterruptedAtRow == rows;
        foreach (var (point, plan) in folder.Plan.Points.Index())
        {
            var (certifier, last, sound) = (folder.Sweep.Certifier(point), -1, true);
            foreach (var row in folder.Rows(point))
            {
                var differences = row.Subject.Idx <= last ? ["it is repeated or out of order"] : row.Error is null
                    ? OfRow(folder, point, certifier, row)
                    : [];
                (last, sound) = (row.Subject.Idx, sound && differences.Count == 0);
                foreach (var difference in differences)
                {
                    yield return $"{plan.Name}, idx {last}: {difference}";
                }
            }

            var (stored, planned) = (folder.RowsStored(point), folder.RowsPlanned(point));
            if (stored > planned || (stored < planned && summary is { Complete: true }))
            {
                yield return $"{plan.Name}: {FolderFiles.Rows} has {stored} rows, and the sweep has {planned}";
            }
            else if (!asInterrupted && stored < (summary?.Points.ElementAtOrDefault(point)?.Items ?? planned))
            {
                // A summary of the rows so far, or a recorded interruption, would show that the others were never there.
                yield return $"{plan.Name}: {FolderFiles.Rows} has {stored} of {planned} rows, and nothing says that the "
                    + "run stopped there. If it was killed or is still going, verify it once it has finished";
            }
            else if (sound && summary is { Complete: true })
            {
                foreach (var difference in OfSummary(folder, point, summary.Points.ElementAtOrDefault(point)))
                {
                    yield return $"{plan.Name}: {difference}";
                }
            }
        }
    }

    private static List<string> OfRow(ResultFolder folder, int point, ICertifier certifier, ResultRow row)
    {
        try
        {
            var fields = row.ToObject();
            var derived = JsonNode.Parse(certifier.Decide(row.Subject, row.Text, folder.Artifacts.Of(point)))!.AsObject();
            var names = derived.Concat(certifier.Stated(row)).Select(field => field.Key).Distinct();
            var options = (folder.Plan.Points[point].Swept ?? []).SelectMany(swept => Compare(swept.Key, fields[swept.Key], swept.Value));
            return [.. names.SelectMany(name => Compare(name, fields[name], derived[name])), .. options, .. OfArtifacts(folder.Artifacts)];
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            // Edited evidence can break a certificate's arithmetic in any way, and each is a finding, not a crash.
            folder.Artifacts.Written.Clear();
            return [$"its evidence is not valid ({error.Message})"];
        }
    }

    private static IEnumerable<string> OfSummary(ResultFolder folder, int point, Summaries.PointSummary? stated)
    {
        var derived = folder.Summarize(point);
        var (rows, failed) = (folder.RowsStored(point), folder.Rows(point).Count(row => row.Error is not null));
        var log = RadiusLog.FileName(folder.Plan, point);
        var logDiffers = derived.HasRadius && File.Exists(Path.Join(folder.Root, log))
            && !File.ReadLines(Path.Join(folder.Root, log)).Select(WithoutTime)
                .SequenceEqual(RadiusLog.Lines(folder.Rows(point)).Select(WithoutTime));

        // A later version may report more metrics than the one that wrote the folder.
        var metrics = (stated?.Metrics ?? [])
            .SelectMany(metric => Compare($"{FolderFiles.Summary}'s {metric.Key}", metric.Value, derived.Metrics[metric.Key]));
        return Compare($"{FolderFiles.Summary}'s items", stated?.Items, rows)
            .Concat(Compare($"{FolderFiles.Summary}'s failed", stated?.Failed, failed))
            .Concat(metrics).Concat(OfArtifacts(folder.Artifacts)).Concat(logDiffers ? [$"{log} differs from {FolderFiles.Rows}"] : []);

        static string WithoutTime(string line) => line[..(line.LastIndexOf('\t') + 1)];
    }

    private static List<string> OfArtifacts(FolderArtifacts artifacts)
    {
        var differences = artifacts.Written.Where(file => artifacts.Stored(file.Key)?.AsSpan().SequenceEqual(file.Value) != true)
            .Select(file => $"{file.Key} is missing, or is not what the evidence gives").ToList();
        artifacts.Written.Clear();
        return differences;
    }

    private static IEnumerable<string> Compare(string name, JsonNode? stated, JsonNode? derived) => (stated, derived) switch
    {
        (JsonObject left, JsonObject right) =>
            left.Concat(right).Select(field => field.Key).Distinct().SelectMany(key => Compare($"{name}.{key}", left[key], right[key])),
        (JsonArray left, JsonArray right) when left.Count == right.Count =>
            left.Index().SelectMany(item => Compare($"{name}[{item.Index}]", item.Item, right[item.Index])).Take(1),
        _ when Text(stated) == Text(derived) || Close(stated, derived) => [],
        _ => [$"{name} is {Brief(stated)}, and the evidence gives {Brief(derived)}"],
    };

    private static bool Close(JsonNode? stated, JsonNode? derived) =>
        stated?.GetValueKind() == JsonValueKind.Number && derived?.GetValueKind() == JsonValueKind.Number
        && Math.Abs(double.Parse(Text(stated)) - double.Parse(Text(derived))) <= Tolerance * Math.Abs(double.Parse(Text(derived)));

    private static string Text(JsonNode? value) => value?.ToJsonString(Json.Compact) ?? "absent";

    private static string Brief(JsonNode? value) => Text(value) is { Length: > 60 } text ? text[..60] + "…" : Text(value);
}
