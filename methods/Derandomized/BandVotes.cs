using Certify.Methods.Shared.Patches;

namespace Certify.Methods.Derandomized;

/// <summary>The patch that comes nearest to changing the prediction.</summary>
/// <param name="Margin">The lead over <paramref name="Rival"/> that it leaves.</param>
/// <param name="Stands">The prediction wins even so.</param>
internal sealed record WorstPatch(Region Patch, int Rival, int Margin, bool Stands);

/// <summary>
/// The certificate of derandomised smoothing (Levine and Feizi, 2020), position by position. A patch changes only the votes of the bands
/// that it touches, and at worst gives them all to one rival. The prediction stands if it then still has more votes than each rival,
/// or as many and the lower index. No stronger claim follows from the votes.
/// </summary>
internal sealed class BandVotes
{
    private readonly BandGrid _grid;
    private readonly int[][] _votes;
    private readonly int[] _counts;

    /// <param name="votes">For each band, the classes that it votes for.</param>
    /// <exception cref="ArgumentException">No run gives such votes.</exception>
    public BandVotes(BandGrid grid, int[][] votes, int classes)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(votes.Length, grid.Count);
        _grid = grid;
        _votes = votes;
        _counts = new int[classes];
        foreach (var vote in votes.SelectMany(band => band.Distinct()))
        {
            ArgumentOutOfRangeException.ThrowIfNegative(vote);
            ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(vote, classes);
            _counts[vote]++;
        }

        Prediction = Array.IndexOf(_counts, _counts.Max());
    }

    /// <summary>The class with the most votes; the lowest such class in a tie.</summary>
    public int Prediction { get; }

    // Classes with no vote differ only in ties, so the lowest stands for them all.
    private IEnumerable<int> Rivals
    {
        get
        {
            var others = Enumerable.Range(0, _counts.Length).Where(rival => rival != Prediction);
            return others.Where(rival => _counts[rival] > 0).Concat(others.Where(rival => _counts[rival] == 0).Take(1));
        }
    }

    /// <summary>Of equal margins the lowest rival's is the worst, since that one may win a tie.</summary>
    public WorstPatch Worst(Extent patch) =>
        Rivals.Select(rival => Against(rival, Losses(rival), patch)).MinBy(worst => (worst.Margin, worst.Rival))!;

    /// <summary>For each patch height from 1 on, the greatest width under which the prediction stands; it ends where none is.</summary>
    public int[] Widths()
    {
        int[] widths = [.. Enumerable.Repeat(_grid.Image.Width, _grid.Image.Height)];
        foreach (var rival in Rivals.OrderByDescending(rival => _counts[rival]))
        {
            var losses = Losses(rival);
            var earlier = widths;
            widths = CertifiedShapes.Widths(
                _grid.Image, patch => patch.Width <= earlier.ElementAtOrDefault(patch.Height - 1) && Against(rival, losses, patch).Stands);
        }

        return widths;
    }

    private WorstPatch Against(int rival, SummedAreaTable losses, Extent patch)
    {
        var (lost, top, left) = losses.Largest(_grid.Down.Touched(patch.Height), _grid.Across.Touched(patch.Width));
        var margin = _counts[Prediction] - _counts[rival] - (int)lost;
        var stands = margin > 0 || (margin == 0 && Prediction < rival);
        return new WorstPatch(new Region(top, left, patch.Height, patch.Width), rival, margin, stands);
    }

    // The grid is laid out twice along each axis, so that the bands under a patch form a rectangle even where they wrap.
    private SummedAreaTable Losses(int rival)
    {
        var cells = new Extent(2 * _grid.Down.Count, 2 * _grid.Across.Count);
        var own = new float[cells.Height * cells.Width];
        var other = new float[own.Length];
        for (var cell = 0; cell < own.Length; cell++)
        {
            var votes = _votes[_grid.BandAt(cell / cells.Width, cell % cells.Width)];
            own[cell] = votes.Contains(Prediction) ? 1 : 0;
            other[cell] = votes.Contains(rival) ? 1 : 0;
        }

        var losses = new SummedAreaTable(cells);
        losses.Fill(own, other);
        return losses;
    }
}
