using System.CommandLine;
using Certify.Client.Terminal;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Results;
using Certify.Core.Sweeps;
using Certify.Engine.Models;

namespace Certify.Client.Commands;

internal static class AttackCommand
{
    public static Command Create()
    {
        var folder = new Argument<string>("DIR") { Description = "The output folder of a finished run." };
        var twin =
            new Option<string?>("--twin") { Description = "Another form of the model, for its gradients.", HelpName = "MODEL" };
        var items = new Option<string?>("--items") { Description = "Attacks only this many certified items.", HelpName = "N" };
        var changes =
            new Option<string[]>("--set") { Description = "Changes one option of the attack. May be repeated.", HelpName = "key=value" };
        var command = new Command("attack", "Attacks the certified items of a finished run. Exit code 1 if too many certificates fall.")
        {
            folder, twin, items, changes,
        };
        var flags = new MachineFlags(command);
        command.SetAction(async (parsed, cancellation) =>
        {
            var (machine, findings) = (flags.Read(parsed), new Findings());
            var run = ResultFolder.Open(parsed.GetRequiredValue(folder), machine.Catalog);
            var flagged =
                from flag in new[] { twin, items }
                let origin = new Origin(flag.Name, Environment.CurrentDirectory)
                where parsed.GetValue(flag) is not null
                select new Entry(flag.Name.TrimStart('-'), new Scalar(parsed.GetValue(flag), origin), origin);
            var definition =
                AttackSweep.Define(run, flagged.Concat((parsed.GetValue(changes) ?? []).Select(YamlFile.ParseAssignment)), findings);
            Messages.Warnings(findings);
            if (AttackSweep.SetAside(run, definition, machine.Device.Kind, TwinOf(definition, machine.Files)) is { } earlier)
            {
                Messages.Note($"An earlier attack, with other options or on other results, is now in {earlier}");
            }

            var (results, summary) =
                await RunCommand.RunAsync(definition, Path.Join(run.Root, AttackSweep.Role), machine, extend: false, cancellation);
            var exitCode = RunEnding.Present(results, summary, machine.Files);
            foreach (var point in summary.Points.Where(AttackSweep.Refuted))
            {
                Messages.Error($"{point.Name}: more certificates fell than their confidence allows. Do not rely on these results.");
                exitCode = ExitCode.Failed;
            }

            return exitCode;
        });
        return command;
    }

    private static InputHash? TwinOf(SweepDefinition attack, IInputFiles files)
    {
        const string Key = $"{AttackSweep.Role}.twin";
        return attack.Points[0].Settings[AttackSweep.Role]?["twin"] is { } twin
            ? ModelLoader.Hash(OptionBinder.Bind<ModelOptions>(OptionWriter.ToSetting(twin, Key), Key), files, Key)
            : null;
    }
}
