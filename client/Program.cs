using System.CommandLine;
using Certify.Client;
using Certify.Client.Commands;

var root = new RootCommand("Proves how much of a neural network's behaviour withstands attack.")
{
    RunCommand.Create(),
    PlanCommand.Create(),
    VerifyCommand.Create(),
    TrainCommand.Create(),
};
return await CommandLine.RunAsync(root, args);
