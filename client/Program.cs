using Certify.Client;

return await CommandLine.RunAsync(CommandTree.Create(), args);
