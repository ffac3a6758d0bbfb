using System.Text.RegularExpressions;
using Certify.Core.Files;
using YamlDotNet.Core;
using Events = YamlDotNet.Core.Events;

namespace Certify.Core.Options;

/// <summary>Reads YAML into settings that remember their lines, within fixed limits.</summary>
internal sealed partial class YamlFile
{
    public const int MaxBytes = 1 << 20;
    public const int MaxDepth = 32;

    /// <summary>Values in a file, each use of an alias counting all that it stands for.</summary>
    public const int MaxValues = 100_000;

    public const int MaxKeys = 1_000;

    private readonly Dictionary<AnchorName, (Setting Value, int Size)> _anchors = [];
    private readonly string _text;
    private readonly Parser _parser;
    private readonly Func<long, Origin> _origin;
    private int _values;

    private YamlFile(string text, Func<long, Origin> origin)
    {
        _text = YamlText.Mended(text);
        _parser = new Parser(new StringReader(_text));
        _origin = origin;
    }

    /// <summary>A sweep or training file: a mapping, whose paths start from the file's folder.</summary>
    /// <exception cref="InputException">It cannot be read, or is not such a file.</exception>
    public static Mapping Read(string path)
    {
        var (name, folder) = (Path.GetFileName(path), Path.GetDirectoryName(Path.GetFullPath(path))!);
        return new YamlFile(TextFile.Read(path, MaxBytes), line => new Origin($"{name}:{line}", folder)).Document() as Mapping
            ?? throw new InputException($"{name} holds no settings. It should have lines such as \"model: net.onnx\".");
    }

    /// <summary>One value in YAML's notation, as a flag gives it.</summary>
    public static Setting Parse(string text, Origin origin) => new YamlFile(text, _ => origin).Document();

    /// <summary>Reads the <c>key=value</c> of a <c>--set</c> flag, whose paths start from the current folder.</summary>
    public static Entry ParseAssignment(string assignment)
    {
        var origin = new Origin("--set", Environment.CurrentDirectory);
        return assignment.Split('=', 2, StringSplitOptions.TrimEntries) is [{ Length: > 0 } key, var value]
            ? new Entry(key, Parse(value, origin), origin)
            : throw new InputException($"--set {assignment} is not of the form key=value, such as method.sigma=0.5.");
    }

    private Setting Document()
    {
        try
        {
            _parser.Consume<Events.StreamStart>();
            Setting root = new Scalar(null, _origin(1));
            while (_parser.TryConsume<Events.DocumentStart>(out var start))
            {
                var document = Node(0);
                _parser.Consume<Events.DocumentEnd>();
                root = document is Scalar { Text: null } ? root
                    : root is Scalar { Text: null } ? document
                    : throw Refuse(start, "a second YAML document starts here. Keep one document in a file.");
            }

            return root;
        }
        catch (Exception error) when (error is YamlException or InvalidOperationException)
        {
            // The parser places some errors about tabs on line 1.
            var line = error.Message.Contains(" tab ", StringComparison.Ordinal) && TabIndent().Match(_text) is { Success: true } tab
                ? _text.AsSpan(0, tab.Index).Count('\n') + 1
                : (error as YamlException)?.Start.Line ?? _parser.Current?.End.Line ?? 1;
            var cause = error is YamlException ? error.Message : "A bracket or quote is not closed.";
            throw new InputException(
                $"{_origin(line).Place}: not valid YAML. {cause} Check brackets and indentation, which takes spaces, not tabs.");
        }
    }

    private Setting Node(int depth)
    {
        if (_parser.TryConsume<Events.AnchorAlias>(out var alias))
        {
            var (value, size) = _anchors.TryGetValue(alias.Value, out var known)
                ? known
                : throw Refuse(alias, $"*{alias.Value} has no anchor before it.");
            Count(alias, size);
            return value;
        }

        var (start, before) = (_parser.Consume<Events.NodeEvent>(), _values);
        Count(start, 1);
        Setting node = depth > MaxDepth ? throw Refuse(start, $"values nest deeper than the limit of {MaxDepth} levels.") : start switch
        {
            Events.Scalar scalar => new Scalar(IsNull(scalar) ? null : scalar.Value, _origin(start.Start.Line)),
            Events.SequenceStart => ReadSequence(start, depth),
            _ => ReadMapping(start, depth),
        };
        if (!start.Anchor.IsEmpty)
        {
            _anchors[start.Anchor] = (node, _values - before);
        }

        return node;
    }

    private Sequence ReadSequence(Events.NodeEvent start, int depth)
    {
        var items = new List<Setting>();
        while (!_parser.TryConsume<Events.SequenceEnd>(out _))
        {
            // No number starts with a zero and goes on with two digits, so these are the thousands of the item before.
            if (_parser.Current is Events.Scalar { Style: ScalarStyle.Plain, Value: ['0', >= '0' and <= '9', >= '0' and <= '9'] } tail)
            {
                RefuseSplitNumber(items.LastOrDefault(), tail);
            }

            items.Add(Node(depth + 1));
        }

        return new Sequence(items, _origin(start.Start.Line));
    }

    private Mapping ReadMapping(Events.NodeEvent start, int depth)
    {
        var (entries, inherited) = (new List<Entry>(), new List<Entry>());
        while (!_parser.TryConsume<Events.MappingEnd>(out _))
        {
            if (!_parser.TryConsume<Events.Scalar>(out var key) || key.Value.Trim().Length == 0 || key.Value.Count('.') > MaxDepth)
            {
                throw Refuse(key ?? _parser.Current!, "a key must be a plain name.");
            }

            var value = Node(depth + 1);
            if (value is Scalar { Text: null } && key.Value.All(char.IsAsciiDigit))
            {
                RefuseSplitNumber(entries.LastOrDefault()?.Value, key);
            }

            if (key.Value == "<<")
            {
                inherited.AddRange((value is Sequence list ? list.Items : [value]).SelectMany(parent =>
                    (parent as Mapping)?.Entries ?? throw Refuse(key, $"<< merges mappings, such as *name, and not {parent.Describe()}.")));
            }
            else
            {
                entries.Add(entries.Find(entry => Mapping.SameName(entry.Key, key.Value)) is { } first
                    ? throw Refuse(key, $"{key.Value} is set twice; the first time is at {first.Origin.Place}. Keep one.")
                    : new Entry(key.Value.Trim(), value, _origin(key.Start.Line)));
            }

            if (entries.Count + inherited.Count > MaxKeys)
            {
                throw Refuse(key, $"a mapping has more than the limit of {MaxKeys} keys.");
            }
        }

        return new Mapping([.. entries.Concat(inherited).DistinctBy(entry => entry.Key.ToLowerInvariant())], _origin(start.Start.Line));
    }

    private void RefuseSplitNumber(Setting? before, Events.Scalar tail)
    {
        if (before is Scalar { Text: { } head } && head.All(char.IsAsciiDigit))
        {
            var written = $"{head},{tail.Value}{FurtherThousands().Match(_text, Math.Min((int)tail.End.Index, _text.Length)).Value}";
            var meant = written.Replace(',', head == "0" || tail.Value.Length != 3 ? '.' : '_');
            throw Refuse(tail, $"inside {{}} or [], YAML splits {written} at the comma. Write {meant}.");
        }
    }

    private void Count(Events.ParsingEvent at, int values)
    {
        _values += values;
        if (_values > MaxValues)
        {
            throw Refuse(at, $"the file expands to more than the limit of {MaxValues} values.");
        }
    }

    private InputException Refuse(Events.ParsingEvent at, string problem) => new($"{_origin(at.Start.Line).Place}: {problem}");

    private static bool IsNull(Events.Scalar scalar) =>
        scalar.Style == ScalarStyle.Plain && scalar.Value is "" or "~" or "null" or "Null" or "NULL";

    [GeneratedRegex(@"^ *\t[ \t]*[^\s#]", RegexOptions.Multiline)]
    private static partial Regex TabIndent();

    [GeneratedRegex(@"\G(,[0-9]{3}\b)*")]
    private static partial Regex FurtherThousands();
}
