using System.CommandLine;

return await new RootCommand("Certifies neural networks against attack.").Parse(args).InvokeAsync();
