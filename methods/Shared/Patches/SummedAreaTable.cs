using System.Runtime.CompilerServices;

namespace Certify.Methods.Shared.Patches;

/// <summary>
/// Cells from <paramref name="Start"/> up to <paramref name="End"/> on one axis, and the first patch position that reaches them.
/// </summary>
internal readonly record struct CellRun(int Start, int End, int Position);

/// <summary>
/// What a patch can take from one class's lead over a rival: Δ + 1 in each cell that it reaches, since Δ can fall to −1 there.
/// Any rectangle's sum is four look-ups (Crow, 1984). Sums of step scores are exact.
/// </summary>
internal sealed class SummedAreaTable(Extent cells)
{
    private readonly int _pitch = cells.Width + 1;
    private readonly double[] _sums = new double[(cells.Height + 1) * (cells.Width + 1)];

    // A whole test set takes seconds, which is less than the runtime would wait before it optimised these two.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Fill(ReadOnlySpan<float> own, ReadOnlySpan<float> rival)
    {
        for (var y = 0; y < cells.Height; y++)
        {
            var above = _sums.AsSpan((y * _pitch) + 1, cells.Width);
            var row = _sums.AsSpan(((y + 1) * _pitch) + 1, cells.Width);
            var ownRow = own.Slice(y * cells.Width, row.Length);
            var rivalRow = rival.Slice(y * cells.Width, row.Length);
            var sum = 0.0;
            for (var x = 0; x < row.Length; x++)
            {
                sum += (double)ownRow[x] - rivalRow[x] + 1;
                row[x] = above[x] + sum;
            }
        }
    }

    /// <summary>
    /// The largest sum over the rectangles, and the first position with it. It stops at a sum that is <paramref name="enough"/>.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public (double Sum, int Top, int Left) Largest(CellRun[] rows, CellRun[] columns, double enough = double.PositiveInfinity)
    {
        var (largest, top, left) = (double.NegativeInfinity, 0, 0);
        foreach (var row in rows)
        {
            var upper = _sums.AsSpan(row.Start * _pitch, _pitch);
            var lower = _sums.AsSpan(row.End * _pitch, _pitch);
            foreach (var column in columns)
            {
                var sum = lower[column.End] - upper[column.End] - (lower[column.Start] - upper[column.Start]);
                if (sum > largest)
                {
                    (largest, top, left) = (sum, row.Position, column.Position);
                }
            }

            if (largest >= enough)
            {
                break;
            }
        }

        return (largest, top, left);
    }
}
