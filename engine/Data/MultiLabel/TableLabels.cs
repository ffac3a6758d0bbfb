using Certify.Core;
using Certify.Core.Files;
using Certify.Engine.Data.Folders;

namespace Certify.Engine.Data.MultiLabel;

/// <summary>
/// A label table in any of three forms: a column of 0 and 1 for each class; a column that lists each image's classes; or a row for
/// each image and class. Images are numbered by their first row.
/// </summary>
internal static class TableLabels
{
    private static readonly string[] ListHeadings =
        ["labels", "tags", "classes", "categories", "label", "tag", "class", "category", "target"];
    private static readonly string[] OtherHeadings = ["", .. SplitColumn.Headings, "id", "idx", "index"];
    private static readonly char[] Separators = [';', ',', '|'];

    public static TaggedInputs Open(DataLocation location, int? channels)
    {
        location.Honours("a label table", [.. FormatKeys.OfImageFiles, .. FormatKeys.OfLabels]);
        using var images = ImageTable.Open(location);
        var (table, rows) = (images.Table, images.Read());
        var files = images.OfSplit(rows).GroupBy(item => item.Name, item => item.Row).ToList();
        var inputs = new ImageFiles(location, images.Root, files.ConvertAll(file => file.Key), channels);
        var known = ClassList.Find(location);
        List<int> columns =
        [
            .. Enumerable.Range(0, table.Header?.Count ?? table.Sample[0].Cells.Count)
                .Except(OtherHeadings.Select(heading => table.Column(heading)).Append(images.FileColumn)),
        ];
        if (ListColumn(location, table, columns) is not { } column)
        {
            if (files.Find(file => file.Count() > 1) is { } repeated)
            {
                location.Warn(
                    $"{table.Path} has {Excerpt.Of(repeated.Key)} on line {repeated.First().Line} "
                    + $"and again on line {repeated.Last().Line}. "
                    + "Such an image counts once, with the classes of all its rows.");
            }

            var marked = files.ConvertAll(
                file => file.SelectMany(row => columns.Index().Where(c => IsMarked(row, c.Item))).Select(c => c.Index).ToArray());
            return table.Header is { } header
                ? TaggedInputs.Named(inputs, marked, columns.ConvertAll(c => header[c]), known, [table.Path])
                : Numbered(inputs, marked, columns.Count, known, table.Path) with { ListsEveryClass = true };
        }

        // Spaces separate classes only where nothing else does, and where each image has one row.
        var oneRowEach = rows.DistinctBy(item => item.Name).Count() == rows.Count;
        var bySpaces = oneRowEach && !rows.Exists(item => item.Row[column].AsSpan().ContainsAny(";,|'\""));
        var tags = files.ConvertAll(file => file.SelectMany(row => Split(row[column], bySpaces, known)).ToArray());

        // The rows of every split name the classes, so that training and test number them alike.
        string[] names =
            [.. rows.SelectMany(item => Split(item.Row.Name(column), bySpaces, known)).Distinct().Order(CodePointOrder.Instance)];
        if (names.All(name => ushort.TryParse(name, out _) && known?.IndexOf(name) is null or -1))
        {
            var count = names.Select(int.Parse).DefaultIfEmpty().Max() + 1;
            return Numbered(inputs, tags.ConvertAll(list => Array.ConvertAll(list, int.Parse)), count, known, table.Path);
        }

        var places = (known is null ? ClassLabels.OneSpellingEach(names, _ => table.Path) : names).Index()
            .ToDictionary(entry => entry.Item, entry => entry.Index);
        var labels = tags.ConvertAll(list => Array.ConvertAll(list, name => places[name]));
        return TaggedInputs.Named(inputs, labels, names, known, [table.Path]) with
        {
            SplitByGuess = known is null && oneRowEach,
        };
    }

    private static int? ListColumn(DataLocation location, DelimitedTable table, List<int> columns)
    {
        if (location.Options.LabelColumn is not null)
        {
            return LabelColumn.Find(table, location.Options, other: -1);
        }

        // A class may itself be called "tag" or "target".
        var marksOnly = columns.Count > 1 && table.Sample.All(row => columns.TrueForAll(column => Mark(row, column) is not null));
        return marksOnly ? null
            : table.Column(ListHeadings) is >= 0 and var named ? named
            : columns is [var only] ? only
            : columns.Count > 0 ? null
            : throw new InputException(
                $"{table.Path} has no labels. Add a column that lists each image's classes, or one of 0 and 1 for each class.");
    }

    // CelebA and VOC mark an absent class with -1.
    private static bool? Mark(TableRow row, int column) => row.TryNumber(column, out var number)
        ? number switch { 1 => true, 0 or -1 => false, _ => null }
        : row[column].ToLowerInvariant() switch { "true" or "yes" => true, "false" or "no" => false, _ => null };

    private static bool IsMarked(TableRow row, int column) =>
        Mark(row, column) ?? throw row.Error(column, "1 or 0. If one column lists the classes, name it as data.label_column");

    // Python writes a list as ['sky', 'clouds'].
    private static IEnumerable<string> Split(string cell, bool bySpaces, ClassList? known) => known?.IndexOf(cell) >= 0
        ? [cell]
        : (cell is ['[', .. var inner, ']'] ? inner : cell).Split(bySpaces ? [' '] : Separators)
            .Select(name => name.Trim().Trim('\'', '"')).Where(name => name.Length > 0);

    private static TaggedInputs Numbered(ImageFiles inputs, List<int[]> labels, int count, ClassList? known, string path) =>
        known is null ? new TaggedInputs(inputs, labels, count, [path]) { ListsEveryClass = false }
        : count <= known.Names.Count ? new TaggedInputs(inputs, labels, known.Names.Count, [path, known.Path]) { ClassNames = known.Names }
        : throw new InputException(
            $"{path} has the class {count - 1}, but {known.Path} names {known.Names.Count} classes. They count from 0.");
}
