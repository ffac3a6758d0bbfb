using System.CommandLine;
using System.Text.Json.Nodes;
using Certify.Client.Terminal;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Files;
using Certify.Core.Options;
using Certify.Methods;

namespace Certify.Client.Catalog;

/// <summary><c>certify methods</c> and <c>certify init</c>.</summary>
internal static class CatalogCommands
{
    public static Command Methods()
    {
        var name = new Argument<string?>("method")
        {
            Description = "One method, shown with every key of its sweep file.",
            Arity = ArgumentArity.ZeroOrOne,
        };
        var json = new Option<bool>("--json") { Description = "Prints the list as JSON." };
        var schema = new Option<bool>("--schema") { Description = "Prints a JSON Schema of sweep files, for editors." };
        var command = new Command("methods", "Lists the methods with their threat models, options and defaults.") { name, json, schema };
        command.SetAction(parsed =>
        {
            var one = parsed.GetValue(name) is { } wanted ? Find(wanted) : null;
            var methods = one is null ? BuiltInMethods.Catalog.Methods : [one];
            Console.WriteLine(
                parsed.GetValue(schema) ? SweepSchema.Of(new MethodCatalog(methods)).ToJsonString(Json.Indented)
                : parsed.GetValue(json) ? new JsonArray([.. methods.Select(MethodList.Json)]).ToJsonString(Json.Indented)
                : string.Concat(methods.Select(method => MethodList.Text(method, everyKey: one is not null) + "\n"))
                    + (one is null ? "certify methods NAME adds the keys of model and data; " : "")
                    + "certify init NAME starts a sweep file.");
        });
        return command;
    }

    public static Command Init()
    {
        var name = new Argument<string>("method") { Description = "One of those that certify methods lists." };
        var output = new Option<string?>("--out") { Description = "A new file to write, in place of standard output.", HelpName = "FILE" };
        var command = new Command("init", "Writes a commented sweep file to start from.") { name, output };
        command.SetAction(parsed =>
        {
            var text = StarterFile.For(Find(parsed.GetRequiredValue(name)), BuiltInMethods.Catalog);
            switch (parsed.GetValue(output))
            {
                case null or "-":
                    Console.Write(text);
                    break;
                case var file when file.Length == 0 || Path.Exists(file):
                    throw new InputException($"--out {file} must name a new file; init never replaces one.");
                case var file:
                    AtomicFile.Write(file, System.Text.Encoding.UTF8.GetBytes(text));
                    Messages.Note($"Wrote {file}. Set its paths, then run certify plan on it.");
                    break;
            }
        });
        return command;
    }

    private static IMethod Find(string name)
    {
        var methods = BuiltInMethods.Catalog.Methods;
        return methods.FirstOrDefault(method => Mapping.SameName(method.Description.Name, name))
            ?? throw new InputException(
                $"There is no method {name}.{Keys.Suggest(name, methods.Select(method => method.Description.Name))}");
    }
}
