using System.Text.Json;
using Certify.Core;
using Certify.Engine.Data.Packed;

namespace Certify.Engine.Data.Numbers;

/// <summary>
/// Inputs with one real number each to predict, from a numeric table or from arrays. The label is NaN where there is none.
/// </summary>
internal sealed class TargetSet(DataLocation location, IInputSource inputs, IReadOnlyList<double>? targets)
    : LabelledSet<double>(location, inputs, location.LabelsPath is { } labels ? [labels] : [])
{
    /// <exception cref="InputException">The data cannot be used.</exception>
    public static TargetSet Open(DataLocation location)
    {
        var (found, format) = NumericTable.Holds(location) ? (location, DataFormat.Numbers) : FormatDetection.Detect(location);
        if (format is DataFormat.Numbers or DataFormat.Table)
        {
            location.Honours("a numeric table with a number to predict", NumericTable.Keys(location));
            var (rows, values, _) = NumericTable.Read(found, (row, column) => row.Number(column), out _);
            return new TargetSet(location, rows, values);
        }

        if (format is not (DataFormat.Npy or DataFormat.Npz))
        {
            throw new InputException(
                $"{location.Path} gives its inputs no number to predict. Regression needs a numeric table, or arrays x and y; "
                + "a classifier needs one output for each class.");
        }

        var arrays = ArrayPair.Open(found);
        try
        {
            var y = arrays.Y is { RowLength: 1 } column ? column.ReadAll<double>() : null;
            if (arrays.Y is not null && (y is null || !Array.TrueForAll(y, double.IsFinite)))
            {
                throw new InputException($"{arrays.Y} must hold one finite number for each input.");
            }

            var x = arrays.X;
            if (arrays.Y is null && location.LabelsPath is { } path)
            {
                y = [.. LabelRows.Read(path, location.Options, x.Rows, (row, column) => row.Number(column))];
            }

            string[] keys = x.Shape.Count > 2 ? [.. FormatKeys.OfPixels.Except(["classes"])] : [];
            location.Honours("arrays with a number to predict", [.. keys, .. FormatKeys.OfLabels, "layout"]);
            if (x.Shape.Count > 2 || x.Length is 0 or > FeatureRows.MaxValues)
            {
                return new TargetSet(location, new ArrayInputs(arrays, location.Options), y);
            }

            int[] every = [.. Enumerable.Range(0, x.Rows)];
            var features = new FeatureRows(Array.ConvertAll(every, x.ReadRow<float>), every, arrays.Files);
            arrays.Dispose();
            return new TargetSet(location, features, y);
        }
        catch
        {
            arrays.Dispose();
            throw;
        }
    }

    protected override double LabelAt(int index) => targets?[index] ?? double.NaN;

    protected override void HashLabel(ContentHash hash, int index) => hash.Add($"{LabelAt(index):R}");

    protected override JsonElement? RowLabel(int index) => targets is null ? null : JsonSerializer.SerializeToElement(targets[index]);
}
