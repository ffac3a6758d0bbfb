using System.CommandLine;
using System.Text.Json;
using Certify.Client.Terminal;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Files;
using Certify.Core.Options;
using Certify.Core.Results;
using Certify.Core.Summaries;
using Certify.Core.Sweeps;
using Certify.Methods;

namespace Certify.Client.Commands;

/// <summary>Runs each point's <see cref="IPredictor"/> as a sweep of its own, and prints a tab-separated line an input.</summary>
internal static class PredictCommand
{
    // These describe the sweep's own data set, and so do not carry over to the inputs of --data.
    private static readonly string[] KeysOfOneDataSet = ["format", "labels", "split", "skip", "max"];

    private static MethodCatalog Catalog => BuiltInMethods.Catalog;

    public static Command Create()
    {
        var command =
            new Command("predict", "Predicts inputs, labelled or not, with the classifier of a sweep file, an output folder or flags.");
        var output = new Option<string?>("--out") { Description = "Keeps the evidence, so that the run can resume.", HelpName = "DIR" };
        command.Add(output);
        var (sweep, machine) = (new SweepFlags(command), new MachineFlags(command));
        command.SetAction(async (parsed, cancellation) =>
        {
            var source = sweep.File(parsed) is { } path && Directory.Exists(path) ? ResultFolder.Open(path, Catalog) : null;
            var definition = Define(source is null ? FromFile(sweep, parsed) : FromFolder(source, sweep.Overrides(parsed)));
            var scratch = parsed.GetValue(output) is null
                ? TemporaryFolder.Use(() => Directory.CreateTempSubdirectory("certify-predict-"))
                : null;
            try
            {
                var folder = scratch?.FullName ?? parsed.GetValue(output)!;
                var (results, summary) = await RunCommand.RunAsync(definition, folder, machine.Read(parsed), extend: false, cancellation);
                PredictionLines.Print(results, source?.Plan.Samplings[0].Inspection.ClassNames);
                foreach (var claim in summary.Points.Select(point => point.Claim).Distinct())
                {
                    Messages.Note(claim);
                }

                return summary.Points.Any(point => point.Failed > 0) ? ExitCode.Failed : ExitCode.Done;
            }
            finally
            {
                scratch?.Delete(recursive: true);
            }
        });
        return command;
    }

    private static IEnumerable<Source> FromFile(SweepFlags sweep, ParseResult parsed)
    {
        var definition = sweep.File(parsed) is { } path ? Change(YamlFile.Read(path), sweep.Overrides(parsed)) : sweep.Read(parsed);
        return definition.Points.Select(point => new Source(point, null, null));
    }

    private static IEnumerable<Source> FromFolder(ResultFolder folder, IReadOnlyList<Entry> overrides)
    {
        var summary = folder.Complete ? folder.Summarize() : null;
        return from point in folder.Plan.Points.Index()
               let stored = (Mapping)OptionWriter.ToSetting(point.Item.Settings, Path.Join(folder.Root, FolderFiles.Plan))
               let facts = folder.Plan.Samplings[folder.Sweep.SamplingOf(point.Index)].Facts
               select new Source(Change(stored, overrides).Points[0] with { Name = point.Item.Name }, summary?.Points[point.Index], facts);
    }

    // The warnings concern certificates, which a prediction does not give.
    private static SweepDefinition Change(Mapping file, IReadOnlyList<Entry> overrides)
    {
        if (file["data"] is Mapping data && overrides.Any(entry => Mapping.SameName(entry.Key, "data.path")))
        {
            file =
                file with { Entries = [.. file.Without("data").Entries, new Entry("data", data.Without(KeysOfOneDataSet), data.Origin)] };
        }

        return SweepFile.Define("predict", file, overrides, Catalog, new Findings());
    }

    private static SweepDefinition Define(IEnumerable<Source> points)
    {
        var (plans, findings) = (new List<PointPlan>(), new Findings());
        var able = Catalog.Methods.Where(method => PredictorOf(method) is not null);
        foreach (var (point, summary, facts) in points)
        {
            var predictor = PredictorOf(Catalog.Get(point.Method)) ?? throw new InputException(
                $"certify predict does not apply to {point.Method}. It works with "
                + $"{string.Join(", ", able.Select(method => method.Description.Name))}.");
            var settings = predictor.SettingsFor(PointSettings.Read(point, Catalog), summary);
            predictor.Check(settings, findings);
            var plan = PointSettings.Write(point.Name, predictor, settings);
            plans.Add(plan with { Swept = point.Swept, Written = point.Written, Settled = predictor.Settled(facts) });
        }

        findings.ThrowIfErrors();
        Messages.Warnings(findings);
        return new SweepDefinition("predict", [.. plans.DistinctBy(plan => plan.Settings.ToJsonString())]);
    }

    private static IPredictor? PredictorOf(IMethod method) => method.Companions.OfType<IPredictor>().FirstOrDefault();

    /// <summary>A point to predict with, and what its run found where the user named an output folder.</summary>
    private sealed record Source(PointPlan Point, PointSummary? Summary, JsonElement? Facts);
}
