namespace Certify.Engine.Data.Graphs;

/// <summary>A matrix of zeros and ones in compressed sparse rows: for each row, the columns that hold a one.</summary>
/// <param name="Offsets">Where each row starts in <paramref name="Columns"/>, and then where the last one ends.</param>
internal sealed record SparseRows(int[] Offsets, int[] Columns, int Width)
{
    public int Rows => Offsets.Length - 1;

    public int Ones => Offsets[^1];

    public ReadOnlySpan<int> this[int row] => Columns.AsSpan(Offsets[row]..Offsets[row + 1]);

    /// <summary>Each row's columns are sorted, and repeats dropped.</summary>
    public static SparseRows Of(IEnumerable<IEnumerable<int>> rows, int width)
    {
        List<int> offsets = [0], columns = [];
        foreach (var row in rows)
        {
            columns.AddRange(row.Distinct().Order());
            offsets.Add(columns.Count);
        }

        return new SparseRows([.. offsets], [.. columns], width);
    }

    /// <summary>The row of each one, in the order of <see cref="Columns"/>.</summary>
    public int[] RowOfEach()
    {
        var rows = new int[Ones];
        for (var row = 0; row < Rows; row++)
        {
            rows.AsSpan(Offsets[row]..Offsets[row + 1]).Fill(row);
        }

        return rows;
    }
}
