using System.CommandLine;
using Certify.Client.Terminal;
using Certify.Client.Training;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Engine.Training;
using Certify.Methods;

namespace Certify.Client.Commands;

internal static class TrainCommand
{
    private const int MaxThreads = 1024;

    public static Command Create()
    {
        var file = new Argument<string>("TRAIN.yaml") { Description = "The training file." };
        var output = new Option<string>("--out") { Description = "The model file to write.", HelpName = "MODEL", Required = true };
        var changes =
            new Option<string[]>("--set") { Description = "Changes one key of the file. May be repeated.", HelpName = "key=value" };
        var device = new Option<string?>("--device") { Description = "Where the model is trained.", HelpName = "cpu|cuda[:i]" };
        var threads = new Option<int?>("--workers", "--threads") { Description = "The cores to compute on. By default all." };
        var roots =
            new Option<string[]>("--data-root") { Description = "The folder that root:NAME/path stands for.", HelpName = "NAME=DIR" };
        var force = new Option<bool>("--force") { Description = "Starts afresh: discards a checkpoint, and replaces any file at --out." };
        var command = new Command("train", "Trains or fine-tunes a model for a method. Run it again to resume.")
        {
            file, output, changes, device, threads, roots, force,
        };
        command.SetAction((parsed, cancellation) =>
        {
            var workspace = new LocalWorkspace
            {
                Device = Device.Parse(parsed.GetValue(device) ?? "cpu"),
                Threads = (parsed.GetValue(threads) ?? Environment.ProcessorCount) is var count and >= 1 and <= MaxThreads
                    ? count
                    : throw new InputException($"--workers must be from 1 to {MaxThreads}."),
                Files = new LocalFiles(MachineFlags.DataRoots(parsed.GetValue(roots))),
                Cancellation = cancellation,
            };
            var plan =
                TrainingFile.Read(parsed.GetRequiredValue(file), parsed.GetValue(changes) ?? [], BuiltInTraining.Catalog, workspace.Files);
            return Task.FromResult(Train(plan, parsed.GetRequiredValue(output), parsed.GetValue(force), workspace));
        });
        return command;
    }

    private static int Train(TrainingPlan plan, string path, bool force, IWorkspace workspace)
    {
        using var output = new TrainingOutput(path, force);
        var curves = new LossCurves(output.Model);
        try
        {
            var record = new TrainingRun(plan, workspace, new TrainingDisplay(plan.Options.Epochs, curves)).Run(output);
            curves.Write(record);
            Console.WriteLine(TrainingDisplay.Describe(record, plan.Options.Epochs));
            Messages.Note($"The model is {output.Model}, and its loss curves are in {curves.Picture}");
            return ExitCode.Done;
        }
        catch (DivergedException error)
        {
            Messages.Error(error.Message);
            return ExitCode.Failed;
        }
    }
}
