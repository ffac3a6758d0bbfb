using System.Text.RegularExpressions;
using Certify.Core;
using Certify.Core.Files;

namespace Certify.Methods.Shared.Voting.Tables;

/// <summary>
/// What each column of a table of votes is for; −1 for one that is absent. Votes that are not counted overstate the others' shares,
/// so every column is accounted for.
/// </summary>
internal sealed partial class VoteColumns
{
    private static readonly string[] TotalHeadings =
        ["n", "total", "samples", "n_samples", "num_samples", "votes", "n_votes", "num_votes", "total_votes", "votes_total"];

    private static readonly string[] PreTotalHeadings = ["n0", "pre_votes", "pre_votes_total", "total_pre_votes"];

    private readonly DelimitedTable _table;

    /// <exception cref="InputException">A class lacks its column.</exception>
    public VoteColumns(DelimitedTable table)
    {
        _table = table;
        Votes = OfClasses("votes");
        PreVotes = OfClasses("pre_votes");
        Totals = [.. TotalHeadings.Select(heading => table.Column(heading)).Where(column => column >= 0)];
        PreTotals = [.. PreTotalHeadings.Select(heading => table.Column(heading)).Where(column => column >= 0)];
        Idx = table.Column("idx", "index");
        Id = table.Column("id", "file", "name");
        Label = table.Column("label", "true_label", "target");
    }

    /// <summary>Those of classes 0, 1, 2, ….</summary>
    public int[] Votes { get; }

    /// <inheritdoc cref="Votes"/>
    public int[] PreVotes { get; }

    /// <summary>Those that state the sum of the votes.</summary>
    public int[] Totals { get; }

    /// <summary>Those that state the sum of the pre-votes.</summary>
    public int[] PreTotals { get; }

    public int Idx { get; }

    public int Id { get; }

    public int Label { get; }

    /// <summary>The names of the columns that play no part.</summary>
    /// <exception cref="InputException">One of them may hold votes.</exception>
    public List<string> Unread()
    {
        var header = _table.Header ?? [];

        // Row numbers, as pandas writes them, have no heading and stand first.
        int[] read = [.. Votes, .. PreVotes, .. Totals, .. PreTotals, Idx, Id, Label, header is ["", ..] ? 0 : -1];
        var unread = Enumerable.Range(0, header.Count).Except(read)
            .Where(column => header[column] != "" || _table.Sample.Any(row => row[column] != ""))
            .Select(column => header[column] == "" ? $"column {column + 1}" : header[column]).ToList();
        return unread.Find(SpeaksOfVotes().IsMatch) is { } stray
            ? throw new InputException(
                $"{_table.Path} has the column {Excerpt.Of(stray)}, which is no class's. Leaving its votes out would overstate every "
                + $"radius. If it holds votes, make it a class of its own, votes_{Votes.Length} with a pre_votes_{Votes.Length}; "
                + "if not, remove it.")
            : unread;
    }

    [GeneratedRegex("^(?<pre>pre[ _-]*)?votes[ _]*(?:(?<![ _])-)?(?<class>[0-9]{1,9})$", RegexOptions.IgnoreCase)]
    private static partial Regex Heading();

    [GeneratedRegex("vote|count(?!r)|other|(?<![a-z])(rest|remain|absten|abstain)", RegexOptions.IgnoreCase)]
    private static partial Regex SpeaksOfVotes();

    private int[] OfClasses(string prefix)
    {
        var found = (
            from heading in (_table.Header ?? []).Index()
            let match = Heading().Match(heading.Item)
            where match.Success && match.Groups["pre"].Success == (prefix != "votes")
            let index = int.Parse(match.Groups["class"].Value)
            orderby index
            select (Class: index, Column: heading.Index)).ToList();
        return found.Select(column => column.Class).SequenceEqual(Enumerable.Range(0, found.Count))
            ? [.. found.Select(column => column.Column)]
            : throw new InputException(
                $"{_table.Path} must have one column for each class, from {prefix}_0 to {prefix}_{found[^1].Class}.");
    }
}
