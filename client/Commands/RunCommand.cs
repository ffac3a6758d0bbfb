using System.CommandLine;
using Certify.Client.Terminal;
using Certify.Core.Results;
using Certify.Core.Summaries;
using Certify.Core.Sweeps;
using Certify.Silo;
using Certify.Silo.Local;

namespace Certify.Client.Commands;

internal static class RunCommand
{
    public static Command Create()
    {
        var command = new Command("run", "Runs a sweep on this machine. Run it again to resume.");
        var output = new Option<string>("--out") { Description = "The output folder.", HelpName = "DIR", Required = true };
        var extend = new Option<bool>("--extend") { Description = "Raises n on a finished run, reusing its samples." };
        command.Add(output);
        var (sweep, machine) = (new SweepFlags(command), new MachineFlags(command));
        command.Add(extend);
        command.SetAction(async (parsed, cancellation) =>
        {
            var (results, summary) = await RunAsync(
                sweep.Read(parsed), parsed.GetRequiredValue(output), machine.Read(parsed), parsed.GetValue(extend), cancellation);
            return RunEnding.Present(results, summary, machine.Read(parsed).Files);
        });
        return command;
    }

    /// <summary>Runs a sweep into a folder, with its warnings and progress on standard error.</summary>
    public static async Task<(ResultFolder Results, SweepSummary Summary)> RunAsync(
        SweepDefinition definition, string folder, EmbeddedOptions machine, bool extend, CancellationToken cancellation)
    {
        using var progress = new ProgressDisplay();
        var run = new LocalRun(definition, folder, machine)
        {
            Extend = extend,
            OnNotes = Messages.Notes,
            OnWarning = Messages.Warn,
            OnProgress = progress.Show,
        };
        return await run.RunAsync(cancellation);
    }
}
