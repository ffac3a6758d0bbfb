using System.CommandLine;
using Certify.Client.Terminal;
using Certify.Core.Contract;
using Certify.Core.Files;
using Certify.Core.Options;
using Certify.Core.Results;
using Certify.Methods;

namespace Certify.Client.Commands;

/// <summary>Runs each point's <see cref="IPredictor"/> as a sweep of its own, and prints the answer for each input.</summary>
internal static class PredictCommand
{
    private const string DefaultFolder = "predictions";

    private static MethodCatalog Catalog => BuiltInMethods.Catalog;

    public static Command Create()
    {
        var command =
            new Command("predict", "Predicts inputs, labelled or not, with the defended model of a sweep file, an output folder or flags.");
        var output = new Option<string?>("--out")
        {
            Description = $"Keeps the evidence, so that the run can resume. Without it, maps go to a new folder named {DefaultFolder}.",
            HelpName = "DIR",
        };
        var json = new Option<bool>("--json") { Description = "Prints JSON, for scripts." };
        command.Add(output);
        command.Add(json);
        var (flags, machineFlags) = (new SweepFlags(command), new MachineFlags(command));
        command.SetAction(async (parsed, cancellation) =>
        {
            var machine = machineFlags.Read(parsed);
            var findings = new Findings();
            var sweep = flags.File(parsed) is { } source
                ? PredictionSweep.Of(source, flags.Overrides(parsed), machine.Device.Kind, Catalog, findings)
                : PredictionSweep.Of(flags.Read(parsed), Catalog, findings);
            Messages.Warnings(findings);
            Messages.Notes(sweep.Notes);

            var writesFiles = sweep.Definition.Points.Any(point => PredictionSweep.FieldsOf(point, Catalog).Files.Count > 0);
            var kept = parsed.GetValue(output) ?? (writesFiles ? UnusedFolder() : null);
            var folder = kept ?? TemporaryFolder.Use(() => Directory.CreateTempSubdirectory("certify-predict-")).FullName;
            try
            {
                var (results, summary) = await RunCommand.RunAsync(sweep.Definition, folder, machine, extend: false, cancellation);
                PredictionLines.Print(results, sweep.ClassNames, parsed.GetValue(json));
                Messages.Notes(summary.Points.Select(point => point.Claim).Distinct());
                if (writesFiles)
                {
                    Messages.Note($"The files are in {Path.GetFullPath(folder)}.");
                }

                return summary.Points.Any(point => point.Failed > 0) ? ExitCode.Failed : ExitCode.Done;
            }
            finally
            {
                if (kept is null)
                {
                    Directory.Delete(folder, recursive: true);
                }
            }
        });
        return command;
    }

    /// <summary>In the working folder, so that no earlier prediction is overwritten.</summary>
    private static string UnusedFolder() => Enumerable.Range(1, int.MaxValue)
        .Select(number => number == 1 ? DefaultFolder : $"{DefaultFolder}-{number}")
        .First(name => !Path.Exists(name));
}
