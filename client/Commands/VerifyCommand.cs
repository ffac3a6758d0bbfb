using System.CommandLine;
using Certify.Client.Terminal;
using Certify.Core;
using Certify.Core.Results;
using Certify.Methods;

namespace Certify.Client.Commands;

internal static class VerifyCommand
{
    private const int DifferencesShown = 20;

    public static Command Create()
    {
        var folder = new Argument<string>("dir") { Description = "An output folder." };
        var command = new Command("verify",
            "Derives every certificate again from the stored evidence. Exits with 1 on any difference.") { folder };
        command.SetAction(
            (parsed, cancellation) => Task.Run(() => Verify(parsed.GetRequiredValue(folder)), cancellation).WaitAsync(cancellation));
        return command;
    }

    private static int Verify(string path)
    {
        try
        {
            var folder = ResultFolder.Open(path, BuiltInMethods.Catalog);
            var differences = 0;
            foreach (var difference in Verification.Differences(folder).Where(_ => ++differences <= DifferencesShown))
            {
                Console.WriteLine(Messages.Inert(difference));
            }

            var rows = Quantities.Count(Enumerable.Range(0, folder.Plan.Points.Count).Sum(folder.RowsStored), "result");
            Console.WriteLine(differences > 0 ? $"Not verified: {Quantities.Count(differences, "difference")} in {rows}."
                : $"Verified: the evidence gives {rows}, "
                    + $"as stored.{(folder.Complete ? "" : $" The run is unfinished, and will have {folder.Plan.Rows:N0}.")}");
            return differences > 0 ? ExitCode.Failed : ExitCode.Done;
        }
        catch (InputException error) when (ResultFolder.Exists(path))
        {
            // A folder that cannot be read back is a difference, not a slip in the command.
            Messages.Error(error.Message);
            return ExitCode.Failed;
        }
    }
}
