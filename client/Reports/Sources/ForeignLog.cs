using System.Text.RegularExpressions;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Files;
using Certify.Core.Summaries;
using Certify.Methods.Shared.Voting.Radii;

namespace Certify.Client.Reports.Sources;

/// <summary>
/// A log in the layout of Cohen et al.'s <c>certify.py</c> (2019): <c>idx label predict radius correct time</c>. Its forks add,
/// drop and reorder columns, and write times and truth values in several ways.
/// </summary>
internal sealed partial class ForeignLog
{
    private const string Claim = "These radii are as a log gives them, unchecked. A log does not state its noise or confidence.";
    private const int MaxRows = 20_000_000;
    private const int PlainColumns = 6;

    // Scripts print their arguments and their model above the header.
    private const int HeaderBytes = 1 << 16;

    private const string HeaderLine =
        @"^(?=.*\b(?:certified_)?radius\b)(?=.*\b(?:(?:is_)?correct|pred(?:ict(?:ion|ed)?)?)\b)[\w\t ,;|""().-]+";

    private readonly DelimitedTable _table;
    private readonly (int Idx, int Label, int Predict, int Radius, int Correct, int Time) _at;
    private readonly HashSet<int> _indices = [];
    private readonly List<string> _warnings = [];
    private int _rows;
    private int _repeats;
    private TableRow? _overlong;
    private TableRow? _contradictory;
    private double? _seconds = 0;

    private ForeignLog(DelimitedTable table)
    {
        _table = table;
        _at = table.Header is null && table.Sample is [{ Cells.Count: PlainColumns }, ..] ? (0, 1, 2, 3, 4, 5) : (
            table.Column("idx", "index", "id"),
            table.Column("label", "target", "true_label"),
            table.Column("predict", "prediction", "pred", "predicted"),
            table.Column("radius", "certified_radius"),
            table.Column("correct", "is_correct"),
            table.Column("time", "seconds", "time_elapsed"));
        if (_at.Radius < 0 || (_at.Correct < 0 && (_at.Label < 0 || _at.Predict < 0)))
        {
            var found = table.Header is null ? "no header" : $"the columns {Excerpt.Of(table.Header)}";
            throw new InputException($"{table.Path} has {found}. A log needs a header with radius, and with correct or label and predict.");
        }
    }

    /// <summary>Whether a file can be read, and starts like a log.</summary>
    public static bool Recognises(string path)
    {
        try
        {
            return IsLog(Start(path));
        }
        catch (InputException)
        {
            return false;
        }
    }

    /// <summary>The start of a file found in a search, as ASCII. Logs often have no extension.</summary>
    /// <exception cref="InputException">The file cannot be read.</exception>
    public static string Start(string path)
    {
        // A pipe has no length, and opening it would wait. Without its zero bytes, UTF-16 reads as ASCII.
        var start = new FileInfo(path).Length == 0 ? [] : InputFile.Start(path, HeaderBytes);
        return string.Concat(start.Where(code => code is > 0 and < 128).Select(code => (char)code)).ReplaceLineEndings("\n");
    }

    /// <param name="start">From <see cref="Start"/>.</param>
    public static bool IsLog(string start) => HeaderAndRow().IsMatch(start);

    /// <summary>Whether it has a log's header alone, or a row of numbers under none or another.</summary>
    /// <param name="start">From <see cref="Start"/>.</param>
    public static bool ResemblesLog(string start) => HeaderOrRow().IsMatch(start);

    /// <exception cref="InputException">The file is not such a log.</exception>
    public static ReportRun Read(string path, string name)
    {
        using var table = DelimitedTable.Open(path, ["radius", "certified_radius", "idx"]);
        var log = new ForeignLog(table);
        var summary = new RadiusSummary("") { HasInputs = false }.Of(log.Rows());
        if (log._rows == 0)
        {
            throw new InputException($"{path} has a header but no results.");
        }

        if (log._repeats > 0)
        {
            log._warnings.Add($"{log._repeats:N0} rows of the log repeat an earlier idx, and are counted again. Was it written to twice?");
        }

        if (log._overlong is { } overlong)
        {
            log._warnings.Add($"Line {overlong.Line} of the log has more cells than its header. Were two rows written into one?");
        }

        if (log._contradictory is { } contradictory)
        {
            log._warnings.Add($"On line {contradictory.Line} of the log, correct disagrees with label and predict, and is followed.");
        }

        var seconds = Math.Round(log._seconds ?? 0, 3);
        var point = new PointSummary(name, "log", log._rows, Failed: 0, ForwardPasses: 0, seconds, Claim, summary.Metrics, summary.Figures)
        {
            Warnings = [.. log._warnings, .. summary.Warnings],
            Threat = ThreatModel.L2,
            AtRadii = summary.AtRadii,
        };
        return new ReportRun(name, new SweepSummary(Complete: true, [point], new Figures()));
    }

    // A script that prints a tensor writes tensor(3) or tensor(3, device='cuda:0') for 3.
    private static string Bare(TableRow row, int column) =>
        Tensor().Match(row[column]) is { Success: true } match ? match.Groups[1].Value : row[column];

    private IEnumerable<RadiusRow> Rows()
    {
        TableRow? cut = null;
        foreach (var row in _table.Rows())
        {
            if (cut is not null)
            {
                throw cut.Error($"the row has {cut.Cells.Count} cells, fewer than the log's columns. Mend or remove it.");
            }

            if (row.Cells.Count <= new[] { _at.Label, _at.Predict, _at.Radius, _at.Correct }.Max())
            {
                cut = row;
                continue;
            }

            yield return _rows < MaxRows ? Read(row) : throw row.Error($"a log may have {MaxRows:N0} rows at most.");
        }

        if (cut is not null)
        {
            _warnings.Add($"The log's last row, on line {cut.Line}, is cut short and left out.");
        }
    }

    private RadiusRow Read(TableRow row)
    {
        var idx = Number(row, _at.Idx) is >= 0 and <= int.MaxValue and var written && double.IsInteger(written) ? (int)written : _rows;
        (_rows, _repeats) = (_rows + 1, _repeats + (_indices.Add(idx) ? 0 : 1));
        _seconds += Seconds(row);

        // Without labels, the items form one class, so that none is taken for unlabelled.
        var label = _at.Label < 0 ? 0 : Class(row, _at.Label);
        var predict = _at.Predict < 0 ? 0
            : row[_at.Predict].Equals("abstain", StringComparison.OrdinalIgnoreCase) ? -1
            : Class(row, _at.Predict);
        var correct = _at.Correct < 0 ? predict == label : (Bare(row, _at.Correct).ToLowerInvariant(), Number(row, _at.Correct)) switch
        {
            ("true", _) or (_, 1) => true,
            ("false", _) or (_, 0) => false,
            _ => throw row.Error(_at.Correct, "1 or 0"),
        };
        var radius = predict < 0 ? -1 : Radius(row, correct);
        if (radius >= 0 && _at is { Label: >= 0, Predict: >= 0 } && correct != (predict == label))
        {
            _contradictory ??= row;
        }

        if (row.Cells.Skip(_table.Header?.Count ?? PlainColumns).Any(cell => cell != ""))
        {
            _overlong ??= row;
        }

        var certificate = radius < 0 ? new RadiusCertificate(-1, 0, 0) : new RadiusCertificate(predict, radius, correct ? 1 : 0);
        return new RadiusRow(Subject.Of(idx, $"{idx}", label), certificate);
    }

    /// <summary>Negative for an abstention. Scripts write <c>inf</c> or <c>nan</c> where there is no radius.</summary>
    private double Radius(TableRow row, bool correct) => _table.Dialect.TryNumber(Bare(row, _at.Radius), out var radius) switch
    {
        true when double.IsFinite(radius) => radius,
        true when !correct || double.IsNegativeInfinity(radius) => -1,
        _ => row.Number(_at.Radius),
    };

    private double? Number(TableRow row, int column) =>
        _table.Dialect.TryNumber(Bare(row, column), out var number) && double.IsFinite(number) ? number : null;

    private int Class(TableRow row, int column) =>
        Number(row, column) is >= -1 and <= int.MaxValue and var number && double.IsInteger(number)
            ? (int)number
            : throw row.Error(column, "a class number, or -1");

    /// <summary>Reads <c>15.6</c>, <c>0:02:28.47</c> and <c>1 day, 0:02:28</c>. A time that cannot be read costs only the total.</summary>
    private double? Seconds(TableRow row)
    {
        if (Duration().Match(row[_at.Time]) is not { Success: true, Groups: var parts })
        {
            return Number(row, _at.Time);
        }

        double Part(int group) => parts[group].Success ? double.Parse(parts[group].Value.Replace(',', '.')) : 0;
        return (((((Part(1) * 24) + Part(2)) * 60) + Part(3)) * 60) + Part(4);
    }

    [GeneratedRegex(HeaderLine + @"\n\W*[0-9]", RegexOptions.IgnoreCase | RegexOptions.Multiline)]
    private static partial Regex HeaderAndRow();

    [GeneratedRegex(HeaderLine + @"\s*\z(?<![.]\s*)|^[0-9]+([\t,;]-?[0-9][0-9.e-]*){3}", RegexOptions.IgnoreCase | RegexOptions.Multiline)]
    private static partial Regex HeaderOrRow();

    [GeneratedRegex(@"^tensor\(\[?([^,\])]+)")]
    private static partial Regex Tensor();

    [GeneratedRegex(@"^(?:([0-9]{1,6}) days?,? )?(?:([0-9]{1,6}):)?([0-9]{1,6}):([0-9]{1,2}(?:[.,][0-9]+)?)$")]
    private static partial Regex Duration();
}
