using System.CommandLine;
using Certify.Client;
using Certify.Client.Catalog;
using Certify.Client.Commands;
using Certify.Client.Doctor;
using Certify.Client.Reports;

var root = new RootCommand("Proves how much of a neural network's behaviour withstands attack.")
{
    RunCommand.Create(),
    PlanCommand.Create(),
    VerifyCommand.Create(),
    TrainCommand.Create(),
    ReportCommand.Create(),
    CatalogCommands.Init(),
    CatalogCommands.Methods(),
    DoctorCommand.Create(),
    PredictCommand.Create(),
};
HelpExamples.AddTo(root);
return await CommandLine.RunAsync(root, args);
