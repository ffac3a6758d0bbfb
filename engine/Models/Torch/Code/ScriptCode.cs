using System.IO.Compression;
using System.Text.RegularExpressions;
using Certify.Core;
using Certify.Core.Options;

namespace Certify.Engine.Models.Torch.Code;

/// <summary>
/// The source inside a TorchScript archive, with the places where it draws random numbers or writes to its modules. Whether such a
/// place is reached depends on flags and inputs, so a copy of the source raises an error there. That costs nothing while it is not.
/// </summary>
internal sealed partial class ScriptCode
{
    private const string Marker = "certify forbids";

    private readonly Dictionary<string, string[]> _files;
    private readonly List<Site> _sites = [];

    public ScriptCode(ZipArchive archive)
    {
        _files = archive.Entries.Where(entry => entry.Name.EndsWith(".py", StringComparison.Ordinal))
            .DistinctBy(entry => entry.FullName)
            .ToDictionary(entry => entry.FullName, entry => ScriptArchive.Read(entry).Split('\n'));
        var read = new Lazy<HashSet<string>>(() => _files.Values.SelectMany(lines => lines)
            .SelectMany(line => ReadName().Matches(line)).Select(name => name.Groups[1].Value).ToHashSet());
        foreach (var (file, lines) in _files)
        {
            // These two run once, while the module is made.
            foreach (var function in ScriptFunction.In(lines).Where(function => function.Name is not ("__init__" or "__setstate__")))
            {
                FindSites(file, function, name => read.Value.Contains(name));
            }
        }
    }

    /// <summary>Whether the code changes a value in place that it cannot be followed to own. Only a trial shows if that is state.</summary>
    public bool MayHideState { get; private set; }

    /// <summary>A random operator that evaluation mode is not sure to switch off; null if there is none.</summary>
    public string? RandomOperator => _sites.Find(site => site.Effect == Effects.Draws)?.What;

    /// <summary>The refusal for an error that <see cref="Adapt"/> put there; null for any other error.</summary>
    public static InputException? Refusal(string cause, InputPath path)
    {
        if (Raised().Match(cause) is not { Success: true } raised)
        {
            return null;
        }

        var effect = new EffectException(Enum.Parse<Effects>(raised.Groups[1].Value), path, raised.Groups[2].Value);
        return new InputException(effect.Message, effect);
    }

    /// <summary>An archive that stops at each forbidden effect, and names no device but the one given.</summary>
    /// <returns>The archive itself where nothing had to change, and whether it has any such stop.</returns>
    public static (byte[] Archive, bool Guarded) Adapt(byte[] content, Effects forbidden, Core.Contract.Device device)
    {
        using var archive = new ZipArchive(new MemoryStream(content));
        var code = new ScriptCode(archive);
        var stops = code._sites.Where(site => forbidden.HasFlag(site.Effect)).ToLookup(site => (site.File, site.Statement.Line));
        var changed = new Dictionary<string, string>();
        foreach (var (file, lines) in code._files)
        {
            string[] adapted = [.. lines.SelectMany((line, index) => stops[(file, index)].SelectMany(Stop).Append(OnDevice(line, device)))];
            if (!adapted.SequenceEqual(lines))
            {
                changed[file] = string.Join('\n', adapted);
            }
        }

        return (changed.Count == 0 ? content : ScriptArchive.Rewrite(archive, changed), stops.Count > 0);
    }

    // Tracing writes the device of the example into every new tensor and every move.
    private static string OnDevice(string line, Core.Contract.Device device)
    {
        line = DeviceLiteral().Replace(line, $"torch.device(\"{device}\")");
        return device.Kind == Core.Contract.DeviceKind.Cpu ? line.Replace("torch.cuda(", "torch.cpu(") : line;
    }

    private static IEnumerable<string> Stop(Site site) => site.Conditions.Select(condition => $"if {condition}:")
        .Append($"ops.prim.RaiseException(\"{Marker} {site.Effect} <{site.What}>\")")
        .Select((line, depth) => new string(' ', site.Statement.Indent + (2 * depth)) + line);

    private void FindSites(string file, ScriptFunction function, Func<string, bool> isRead)
    {
        var state = new ModuleState(function);
        foreach (var statement in function.Body)
        {
            if (state.Written(statement, isRead) is { } attribute)
            {
                _sites.Add(new Site(file, statement, Effects.State, attribute, []));
            }
            else
            {
                MayHideState |= ModuleState.Changes(statement);
            }

            foreach (var call in Call.In(statement.Text))
            {
                if (RandomOperators.Conditions(call, state) is { } conditions)
                {
                    _sites.Add(new Site(file, statement, Effects.Draws, call.Operator, conditions));
                }
            }
        }
    }

    [GeneratedRegex(Marker + @" (State|Draws) <([^>]*)>")]
    private static partial Regex Raised();

    [GeneratedRegex(@"[.""](\w+)\b(?! = |"", \])")]
    private static partial Regex ReadName();

    [GeneratedRegex(@"torch\.device\(""(?:cpu|cuda|mps|xpu)(?::\d+)?""\)")]
    private static partial Regex DeviceLiteral();

    /// <param name="Conditions">The source of what must all hold for the effect to happen.</param>
    private sealed record Site(string File, Statement Statement, Effects Effect, string What, IReadOnlyList<string> Conditions);
}
