using System.CommandLine;
using Certify.Client.Terminal;
using Certify.Core;
using Certify.Core.Options;
using Certify.Core.Sweeps;
using Certify.Methods;

namespace Certify.Client.Commands;

/// <summary>The arguments that say what to certify: a sweep file, flags in place of one, or a file with flags that change it.</summary>
internal sealed class SweepFlags
{
    private readonly Argument<string?> _file = new("sweep")
    {
        Description = "The sweep file (YAML), or its content in braces.",
        Arity = ArgumentArity.ZeroOrOne,
    };

    private readonly Option<string[]> _set = new("--set")
    {
        Description = "Changes one key of the sweep, such as method.sigma=0.5. May be repeated.",
        HelpName = "key=value",
    };

    private readonly (string Key, Option<string?> Flag)[] _shortcuts =
    [
        ("model.path", new("--model") { Description = "The model: ONNX, TorchScript, or one from certify train." }),
        ("denoiser.path", new("--denoiser") { Description = "A model that cleans each input before the classifier sees it." }),
        ("data.path", new("--data") { Description = "The data set: a file or a folder." }),
        ("method.sigma", new("--sigma") { Description = "The noise's standard deviation, for pixels in [0, 1]." }),
        ("method.n0", new("--n0", "--N0") { Description = "Samples that choose the class." }),
        ("method.n", new("--n", "--N") { Description = "Samples that bound its probability." }),
        ("method.alpha", new("--alpha") { Description = "The chance that an item's certificate is wrong." }),
        ("batch", new("--batch") { Description = "Inputs in a forward pass. By default it follows from the input's size." }),
        ("data.skip", new("--skip") { Description = "Takes every k-th item." }),
        ("data.max", new("--max") { Description = "Stops before this index; -1 for no limit." }),
        ("data.split", new("--split") { Description = "The part of the data set, such as test." }),
        ("seed", new("--seed") { Description = "Fixes the noise." }),
    ];

    public SweepFlags(Command command)
    {
        command.Add(_file);
        command.Add(_set);
        foreach (var (_, flag) in _shortcuts)
        {
            command.Add(flag);
        }
    }

    /// <summary>The sweep file's path, where one was given.</summary>
    public string? File(ParseResult parsed) => Inline(parsed) is null ? parsed.GetValue(_file) : null;

    /// <summary>The changes that the flags ask for, in the order in which they apply.</summary>
    /// <remarks>It warns of a flag that a later <c>--set</c> undoes.</remarks>
    public IReadOnlyList<Entry> Overrides(ParseResult parsed)
    {
        var shortcuts = Shortcuts(parsed).ToList();
        var assignments = (parsed.GetValue(_set) ?? []).Select(YamlFile.ParseAssignment).ToList();
        foreach (var shortcut in shortcuts)
        {
            if (shortcut.Key.Split('.') is [var owner, _] && assignments.Exists(entry => Mapping.SameName(entry.Key, owner)))
            {
                Messages.Warn($"--set {owner}=… replaces all of {owner}, so {shortcut.Origin.Place} has no effect. "
                    + $"Set single keys instead, such as {owner}.{(owner == "method" ? "name" : "path")}.");
            }
        }

        return [.. shortcuts, .. assignments];
    }

    /// <summary>Reads and checks the sweep, and prints its warnings.</summary>
    public SweepDefinition Read(ParseResult parsed)
    {
        var (path, overrides, findings) = (File(parsed), Overrides(parsed), new Findings());
        if (parsed.GetValue(_file) is null && overrides.Count == 0)
        {
            throw new InputException(
                "Give a sweep file, or --model, --data and --sigma. certify init METHOD writes a sweep file to start from.");
        }

        var flags = new Origin("flags", Environment.CurrentDirectory);
        var file = path is not null ? YamlFile.Read(path)
            : Inline(parsed) ?? new Mapping([new Entry("method", new Scalar(BuiltInMethods.Default, flags), flags)], flags);
        var definition = SweepFile.Define(Path.GetFileName(path) ?? "", file, overrides, BuiltInMethods.Catalog, findings);
        Messages.Warnings(findings);
        return path is null ? definition with { Name = definition.Points[0].Method } : definition;
    }

    private IEnumerable<Entry> Shortcuts(ParseResult parsed) =>
        from shortcut in _shortcuts
        let text = parsed.GetValue(shortcut.Flag)
        where text is not null
        let origin = new Origin(shortcut.Flag.Name, Environment.CurrentDirectory)
        select new Entry(shortcut.Key, new Scalar(shortcut.Key == "data.max" && text == "-1" ? null : text, origin), origin);

    private Mapping? Inline(ParseResult parsed) => parsed.GetValue(_file) is ['{', .., '}'] text && !Path.Exists(text)
        ? YamlFile.Parse(text, new Origin("sweep", Environment.CurrentDirectory)) as Mapping
        : null;
}
