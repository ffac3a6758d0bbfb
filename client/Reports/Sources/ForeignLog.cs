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
    private const int HeaderBytes = 4096;

    private readonly DelimitedTable _table;
    private readonly (int Idx, int Label, int Predict, int Radius, int Correct, int Time) _at;
    private readonly HashSet<int> _indices = [];
    private readonly List<string> _warnings = [];
    private int _rows;
    private int _repeats;
    private double? _seconds = 0;

    private ForeignLog(DelimitedTable table)
    {
        _table = table;
        _at = table.Header is null && table.Sample is [{ Cells.Count: 6 }, ..] ? (0, 1, 2, 3, 4, 5) : (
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

    /// <summary>Whether a file found in a search starts like a log. Logs often have no extension.</summary>
    public static bool Recognises(string path)
    {
        try
        {
            // Without its zero bytes, UTF-16 reads as ASCII.
            return new FileInfo(path).Length > 0
                && Heading().IsMatch(
                    string.Concat(InputFile.Start(path, HeaderBytes).Where(code => code is > 0 and < 128).Select(code => (char)code))
                        .ReplaceLineEndings("\n"));
        }
        catch (InputException)
        {
            return false;
        }
    }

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

        var seconds = Math.Round(log._seconds ?? 0, 3);
        var point = new PointSummary(name, "log", log._rows, Failed: 0, ForwardPasses: 0, seconds, Claim, summary.Metrics, summary.Figures)
        {
            Warnings = [.. log._warnings, .. summary.Warnings],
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
        var idx = _at.Idx >= 0 && int.TryParse(row[_at.Idx], out var written) ? written : _rows;
        (_rows, _repeats) = (_rows + 1, _repeats + (_indices.Add(idx) ? 0 : 1));
        _seconds += Seconds(row);

        // Without labels, the items form one class, so that none is taken for unlabelled.
        var label = _at.Label < 0 ? 0 : Class(row, _at.Label);
        var predict = _at.Predict < 0 ? 0 : Class(row, _at.Predict);
        var radius = Number(row, _at.Radius) ?? row.Number(_at.Radius);
        var correct = _at.Correct < 0 ? predict == label : (Bare(row, _at.Correct).ToLowerInvariant(), Number(row, _at.Correct)) switch
        {
            ("true", _) or (_, 1) => true,
            ("false", _) or (_, 0) => false,
            _ => throw row.Error(_at.Correct, "1 or 0"),
        };
        var certificate = predict < 0 || radius < 0
            ? new RadiusCertificate(-1, 0, 0)
            : new RadiusCertificate(predict, radius, correct ? 1 : 0);
        return new RadiusRow(Subject.Of(idx, $"{idx}", label), certificate);
    }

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

    [GeneratedRegex(
        @"^(?=.*\b(?:certified_)?radius\b)(?=.*\b(?:correct|predict)\b)[\w\t ,;|""().-]+\n\W*[0-9]",
        RegexOptions.IgnoreCase | RegexOptions.Multiline)]
    private static partial Regex Heading();

    [GeneratedRegex(@"^tensor\(\[?([^,\])]+)")]
    private static partial Regex Tensor();

    [GeneratedRegex(@"^(?:([0-9]{1,6}) days?,? )?(?:([0-9]{1,6}):)?([0-9]{1,6}):([0-9]{1,2}(?:[.,][0-9]+)?)$")]
    private static partial Regex Duration();
}
