using Certify.Core;
using Certify.Engine.Arrays;

namespace Certify.Engine.Data.Packed;

/// <summary>Arrays with one class an input: as numbers, as names, as Keras's one-hot rows, or as the lines of a text file.</summary>
internal static class ArraySet
{
    public static ClassifiedInputs Open(DataLocation location)
    {
        location.Honours("arrays", ArrayPair.Keys);
        var arrays = ArrayPair.Open(location);
        try
        {
            var inputs = new ArrayInputs(arrays, location.Options);
            var classes = location.ClassesPath is null && arrays.ClassNames is { } names
                ? new ClassList(arrays.Files[0], names)
                : ClassList.Find(location);
            if (arrays.Y is { Type.IsText: false } y)
            {
                return ClassifiedInputs.Numbered(inputs, Numbers(y), classes);
            }

            if (arrays.Y is { } texts)
            {
                return texts.RowLength == 1
                    ? ClassLabels.Of(inputs, texts.ReadStrings(), classes, texts.Name, row => $"{texts.Name}, row {row}")
                    : throw NotClasses(texts);
            }

            return location.LabelsPath is { } path
                ? FromText(inputs, path, classes, location.Options)
                : ClassifiedInputs.Numbered(inputs, null, classes);
        }
        catch
        {
            arrays.Dispose();
            throw;
        }
    }

    private static int[] Numbers(StoredArray y)
    {
        if (y.RowLength == 1)
        {
            var labels = y.ReadAll<int>();
            var wrong = Array.FindIndex(labels, label => label < 0);
            return wrong < 0
                ? labels
                : throw new InputException(
                    $"{y} has the label {labels[wrong]} in row {wrong}. Classes count from 0: turn −1 and 1 into 0 and 1.");
        }

        if (y.Shape is not [_, > 1 and <= ClassList.MaxClasses])
        {
            throw NotClasses(y);
        }

        return [.. Enumerable.Range(0, y.Rows).Select(row => y.ReadRow<float>(row) is var marks
            && marks.AsSpan().Count(0f) == marks.Length - 1 && Array.IndexOf(marks, 1f) is >= 0 and var label
                ? label
                : throw NotClasses(y))];
    }

    private static InputException NotClasses(StoredArray y) => new(
        $"{y} does not give each input one class, as this method needs: N labels, or N rows with a single 1. "
        + "Several labels an input need a multi-label method, and maps a segmentation method.");

    private static ClassifiedInputs FromText(ArrayInputs inputs, string path, ClassList? classes, DataOptions options)
    {
        var rows = LabelRows.Read(path, options, inputs.Count, (row, column) => (row.Line, Label: LabelColumn.Text(row, column)));
        var set = ClassLabels.Of(inputs, rows.ConvertAll(row => row.Label), classes, path, row => $"{path}:{rows[row].Line}");
        return set with { LabelFiles = [path, .. set.LabelFiles] };
    }
}
