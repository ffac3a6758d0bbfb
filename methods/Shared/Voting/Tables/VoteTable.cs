using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Files;
using Certify.Core.Options;
using Certify.Engine;
using Certify.Engine.Data;
using Certify.Methods.Shared.Inspection;

namespace Certify.Methods.Shared.Voting.Tables;

/// <summary>
/// Votes that were counted elsewhere, a row an item: <c>idx, label, pre_votes_0…, votes_0…</c>. The pre-votes select the class.
/// A sweep that names no model has such a table as its data.
/// </summary>
internal sealed class VoteTable
{
    private const int MaxRows = 1_000_000;
    private const int MaxVotes = 1_000_000_000;
    private const string NoModel = "The sweep names no model. Add a line such as `model: models/net.onnx`";

    private readonly InputPath _path;

    private VoteTable(InputPath path, int classes, IReadOnlyList<(Subject, VoteEvidence)> rows) =>
        (_path, Classes, Rows) = (path, classes, rows);

    public int Classes { get; }

    private IReadOnlyList<Finding> Findings { get; init; } = [];

    /// <summary>What <c>skip</c> and <c>max</c> leave.</summary>
    public IReadOnlyList<(Subject Subject, VoteEvidence Votes)> Rows { get; }

    /// <param name="selection">Whether the method needs pre-votes.</param>
    /// <exception cref="InputException">The data is no vote table, or has a bad cell.</exception>
    public static VoteTable Read(DataOptions data, IInputFiles files, bool selection)
    {
        var path = files.Resolve(data.Path);
        if (Directory.Exists(path) || Path.GetExtension(path).ToLowerInvariant() is ".bin" or ".gz" or ".npy" or ".npz")
        {
            throw new InputException($"{NoModel}. Only a table of votes needs none, and {data.Path} is no table.");
        }

        using var table = DelimitedTable.Open(path, ["votes_0", "label"]);
        var columns = new VoteColumns(table);
        var (votes, preVotes) = (columns.Votes, columns.PreVotes);
        if (votes.Length < 2)
        {
            throw new InputException(
                $"{NoModel}. Only a table of votes needs none, and {data.Path} lacks the columns votes_0, votes_1, ….");
        }

        if (selection && preVotes.Length != votes.Length)
        {
            throw new InputException(
                $"{data.Path} has {votes.Length} votes columns and {preVotes.Length} pre_votes columns. The class must be selected on "
                + $"separate samples: add pre_votes_0 to pre_votes_{votes.Length - 1}.");
        }

        var location = new DataLocation(data, files);
        location.Honours("a table of votes");
        location.Splits.Confirm(path);
        if (data.Split is not null && table.Column(SplitColumn.Headings) >= 0)
        {
            location.Refuse("split", "a table of votes");
        }

        if (columns.Unread() is [_, ..] unread)
        {
            location.Warn($"These columns of {data.Path} are not read: {Excerpt.Of(unread)}. They must hold no votes.");
        }

        var (idx, id, label) = (columns.Idx, columns.Id, columns.Label);
        var rows = new List<(Subject Subject, VoteEvidence Votes)>();
        foreach (var row in table.Rows())
        {
            if (rows.Count == MaxRows || row.Cells.Skip(table.Header!.Count).Any(cell => cell.Length > 0))
            {
                throw row.Error(rows.Count == MaxRows
                    ? $"the table has more than {MaxRows:N0} rows. Split it."
                    : $"the row has {row.Cells.Count} cells, and the header {table.Header!.Count}. Remove separators for thousands.");
            }

            var index = idx < 0 ? rows.Count : Whole(row, idx, 0, int.MaxValue);
            var truth = row[label].Length == 0 ? -1 : Whole(row, label, -1, votes.Length - 1);
            var counts = Counts(row, votes, columns.Totals, "votes");
            var evidence = new VoteEvidence
            {
                N = (int)counts.Total,
                Counts = counts,
                SelectionCounts = selection ? Counts(row, preVotes, columns.PreTotals, "pre_votes") : null,
            };
            rows.Add((Subject.Of(index, row[id].Length > 0 ? row[id] : $"{index}", truth < 0 ? null : (int?)truth), evidence));
        }

        return new VoteTable(data.Path, votes.Length, Select(rows, data)) { Findings = location.Findings.All };
    }

    /// <summary>What <see cref="Method{TSettings, TFacts}.Inspect"/> returns for the table.</summary>
    public (InspectionResult Inspection, ClassifierFacts Facts) Inspect(
        IInputFiles files, Findings findings, params IReadOnlyList<string> notes)
    {
        var (fewest, most) = (Rows.Min(row => row.Votes.N), Rows.Max(row => row.Votes.N));
        if (fewest != most)
        {
            findings.Warn(
                "data",
                $"The rows of {_path} have from {fewest} to {most} votes. "
                + "Certificates hold only if each row's number was fixed before sampling.");
        }

        var selectsOnVotes = SelectsOnItsVotes();
        if (selectsOnVotes)
        {
            findings.Warn(
                "data",
                $"The pre_votes of {_path} equal its votes in every row. If they are the same samples, certificates are wrong more often "
                + "than alpha. Select each class on samples of its own.");
        }

        using var hash = new ContentHash();
        hash.Add(Classes);
        foreach (var (subject, votes) in Rows)
        {
            hash.Add($"{subject.Idx} {subject.Class} {subject.Id}");
            hash.Add(string.Join(' ', votes.Counts.Entries));
            hash.Add(string.Join(' ', votes.SelectionCounts?.Entries ?? []));
        }

        var inspection = new InspectionResult
        {
            Items = Rows.Count,
            Rows = Rows.Count,
            Batch = 1,
            ForwardPasses = 0,
            Space = InputSpace.Unknown,
            Inputs = [new InputHash("data", hash.Finish()) { Files = [files.Resolve(_path)], Findings = Findings }],
            Notes = notes,
        };
        inspection = inspection
            .WithCaveat(fewest == most ? null : "It assumes that each row's number of votes was fixed before sampling.")
            .WithCaveat(selectsOnVotes ? "It assumes that the pre-votes are other samples than the votes, although they are equal." : null);
        return (inspection, new ClassifierFacts(new Shape(1, 1, 1), Classes));
    }

    // Unanimous rows are equal by right.
    private bool SelectsOnItsVotes() => Rows.Any(row => row.Votes.Counts.Entries.Count > 1)
        && Rows.All(row => row.Votes.SelectionCounts?.Entries.SequenceEqual(row.Votes.Counts.Entries) == true);

    private static List<(Subject, VoteEvidence)> Select(List<(Subject Subject, VoteEvidence Votes)> rows, DataOptions data)
    {
        if (rows.CountBy(row => row.Subject.Idx).FirstOrDefault(count => count.Value > 1) is { Value: > 1, Key: var repeated })
        {
            throw new InputException($"{data.Path} has idx {repeated} on more than one row. Give each row its own, or remove the column.");
        }

        var end = data.Max is >= 0 and var max ? max : long.MaxValue;
        var kept = rows.FindAll(row => row.Subject.Idx % data.Skip == 0 && row.Subject.Idx < end);
        return kept.Count > 0
            ? [.. kept.OrderBy(row => row.Subject.Idx)]
            : throw new InputException(
                rows.Count == 0 ? $"{data.Path} has no rows of votes." : $"data.skip and data.max leave no row of {data.Path}.");
    }

    /// <param name="totals">The columns that state their sum.</param>
    private static VoteCounts Counts(TableRow row, int[] columns, int[] totals, string name)
    {
        var counts = VoteCounts.Of([.. columns.Select(column => Whole(row, column, 0, MaxVotes))]);
        if (counts.Total is <= 0 or > MaxVotes)
        {
            throw row.Error($"the {name} must add up to between 1 and {MaxVotes:N0}.");
        }

        return totals.FirstOrDefault(total => row.Integer(total) != counts.Total, -1) is >= 0 and var wrong
            ? throw row.Error(wrong, $"the sum of the row's {name}, {counts.Total}. Every sample must be counted in some class's column")
            : counts;
    }

    private static int Whole(TableRow row, int column, int least, int most) =>
        row.Integer(column) is var value && value >= least && value <= most
            ? (int)value
            : throw row.Error(column, $"from {least} to {most}");
}
