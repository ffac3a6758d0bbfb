using Certify.Core;
using Certify.Engine.Arrays;
using Certify.Engine.Data.Packed;

namespace Certify.Engine.Data.MultiLabel;

/// <summary>Arrays whose labels are N×classes of 0 and 1.</summary>
internal static class ArrayLabels
{
    public static TaggedInputs Open(DataLocation location)
    {
        location.Honours("arrays", ArrayPair.Keys);
        var arrays = ArrayPair.Open(location);
        try
        {
            var y = arrays.Y is { Type.IsText: false, Shape: [_, <= TaggedInputs.MaxClasses] } marks
                ? marks
                : throw new InputException(
                    $"{arrays.Y?.ToString() ?? location.Path} is no multi-label truth. That is an array y of N×classes, all 0 or 1.");
            var list = location.ClassesPath is null && arrays.ClassNames is not null ? null : ClassList.Find(location);
            var names = list?.Names ?? arrays.ClassNames;
            if (names is not null && names.Count != y.RowLength)
            {
                throw new InputException($"{y} has {y.RowLength} classes, but {list?.Path ?? location.Path} names {names.Count}.");
            }

            int[][] labels = [.. Enumerable.Range(0, y.Rows).Select(row => Marked(y, row))];
            return new TaggedInputs(new ArrayInputs(arrays, location.Options), labels, y.RowLength, list is null ? [] : [list.Path])
            {
                ClassNames = names,
            };
        }
        catch
        {
            arrays.Dispose();
            throw;
        }
    }

    private static int[] Marked(StoredArray y, int row)
    {
        var marks = y.ReadRow<float>(row);
        return Array.FindIndex(marks, mark => mark is not (0 or 1)) is >= 0 and var wrong
            ? throw new InputException($"{y} has {marks[wrong]} in row {row}. Mark each class with 1 if it is present, and with 0 if not.")
            : [.. Enumerable.Range(0, marks.Length).Where(c => marks[c] == 1)];
    }
}
