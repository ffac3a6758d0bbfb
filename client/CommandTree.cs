using System.CommandLine;
using Certify.Client.Catalog;
using Certify.Client.Cluster;
using Certify.Client.Commands;
using Certify.Client.Doctor;
using Certify.Client.Reports;

namespace Certify.Client;

/// <summary>The one place where commands are registered.</summary>
internal static class CommandTree
{
    public static RootCommand Create()
    {
        var root = new RootCommand("Proves how much of a neural network's behaviour withstands attack.")
        {
            RunCommand.Create(),
            PlanCommand.Create(),
            VerifyCommand.Create(),
            TrainCommand.Create(),
            AttackCommand.Create(),
            ReportCommand.Create(),
            CatalogCommands.Init(),
            CatalogCommands.Methods(),
            DoctorCommand.Create(),
            PredictCommand.Create(),
            new TlsCommand(),
            new SiloCommand(),
            new SubmitCommand(),
            SweepCommands.List(),
            SweepCommands.Status(),
            SweepCommands.Watch(),
            SweepCommands.Cancel(),
            SweepCommands.Resume(),
            HousekeepingCommands.Delete(),
            HousekeepingCommands.Prune(),
            SweepCommands.Results(),
        };
        HelpExamples.AddTo(root);
        return root;
    }
}
