using Certify.Core;
using Certify.Engine.Arrays;

namespace Certify.Engine.Data.Graphs;

/// <summary>
/// Reads a SciPy CSR matrix from an archive: <c>NAME_indptr</c>, <c>_indices</c>, <c>_shape</c> and, if present, <c>_data</c>.
/// </summary>
internal static class CsrArrays
{
    public const int MaxSide = 20_000_000;
    public const int MaxEntries = 100_000_000;

    /// <summary>What comes before <c>indptr</c>, in either spelling that is in use; null where the archive has no such matrix.</summary>
    public static string? Prefix(NpzFile archive, string name) =>
        new[] { $"{name}_", $"{name}_matrix." }.FirstOrDefault(prefix => archive.Contains(prefix + "indptr"));

    /// <summary>A one for each entry above zero.</summary>
    /// <exception cref="InputException">The arrays are missing, too large, or no matrix.</exception>
    public static SparseRows Read(NpzFile archive, string prefix)
    {
        var name = $"{archive.Path}[{prefix}…]";
        var (storedShape, storedStarts, storedColumns) =
            (archive[prefix + "shape"], archive[prefix + "indptr"], archive[prefix + "indices"]);
        if (storedShape.Length != 2
            || storedShape.ReadAll<long>() is not [> 0 and <= MaxSide and var rows, > 0 and <= MaxSide and var width]
            || storedColumns.Length > MaxEntries)
        {
            throw new InputException($"{name} must have two sides from 1 to {MaxSide:N0}, and at most {MaxEntries:N0} entries.");
        }

        var storedValues = archive.Find(prefix + "data");
        if (storedStarts.Length != rows + 1 || (storedValues is not null && storedValues.Length != storedColumns.Length))
        {
            throw NoMatrix(name, $"it needs {rows + 1} row starts, and as many values as indices");
        }

        var (starts, columns, values) = (storedStarts.ReadAll<int>(), storedColumns.ReadAll<int>(), storedValues?.ReadAll<double>());
        if (starts[0] != 0 || starts[^1] != columns.Length || starts.Zip(starts.Skip(1)).Any(pair => pair.First > pair.Second))
        {
            throw NoMatrix(name, $"its row starts must rise from 0 to {columns.Length}");
        }

        if (Array.FindIndex(columns, column => column < 0 || column >= width) is >= 0 and var outside)
        {
            throw NoMatrix(name, $"it has the index {columns[outside]} in {width} columns");
        }

        return SparseRows.Of(
            Enumerable.Range(0, (int)rows).Select(row =>
                Enumerable.Range(starts[row], starts[row + 1] - starts[row]).Where(at => values is null || values[at] > 0)
                    .Select(at => columns[at])),
            (int)width);
    }

    private static InputException NoMatrix(string name, string why) =>
        new($"{name} is no CSR matrix: {why}. Save the arrays of matrix.tocsr().");
}
