using System.Text.Json.Serialization;
using Certify.Methods.Shared.Patches;

namespace Certify.Methods.BagCert;

/// <summary>The paper's three sufficient conditions, by their numbers.</summary>
internal enum Condition
{
    [JsonStringEnumMemberName("3.1")]
    WorstCaseMaps,

    [JsonStringEnumMemberName("3.2")]
    MarginOutsidePatch,

    [JsonStringEnumMemberName("3.3")]
    TotalMargin,
}

/// <summary>The patch position and the rival that leave a class the least lead, and that lead.</summary>
internal readonly record struct WorstCase(double Margin, int Top, int Left, int Rival);

/// <summary>
/// BagCert's certificate (Metzen and Yatsura, 2021, Conditions 3.1 to 3.3). Where one holds, the class keeps the strictly highest
/// sum of scores under any content and position of the patch, provided that no cell reads a pixel outside its field.
/// Δ is the class's score minus a rival's. One instance serves many images, one after another.
/// </summary>
internal sealed class BagCertConditions(ScoreMap scores, PatchReach reach)
{
    private readonly int[] _rivals = new int[scores.Sums.Length - 1];
    private readonly double[] _leads = new double[scores.Sums.Length - 1];
    private readonly List<SummedAreaTable> _tables = [];
    private readonly SummedAreaTable _againstSilence = new(scores.Cells);
    private readonly float[] _silence = new float[scores.Cells.Height * scores.Cells.Width];
    private ((CellRun[] Rows, CellRun[] Columns)? Rectangles, bool Suffices) _last;
    private int _filledTables;
    private int _class;

    /// <summary>The total of Δ against the strongest rival.</summary>
    public double CleanMargin => _leads[0];

    /// <summary>Condition 3.3, which implies the other two.</summary>
    public static bool TotalMarginSuffices(double cleanMargin, int mostCells) => cleanMargin > 2.0 * mostCells;

    /// <summary>Names the class to certify. Call it whenever the scores have changed.</summary>
    public void Defend(int c)
    {
        (_class, _filledTables, _last) = (c, 0, default);
        for (var i = 0; i < _rivals.Length; i++)
        {
            _rivals[i] = i < c ? i : i + 1;
            _leads[i] = scores.Sums[c] - scores.Sums[_rivals[i]];
        }

        Array.Sort(_leads, _rivals);
        _againstSilence.Fill(scores[c], _silence);
    }

    /// <summary>Condition 3.1, as written: the class wins on the worst-case map of every position.</summary>
    /// <param name="aggregate">Any function of one class's map that never falls when a score rises.</param>
    public bool WinsOnWorstCaseMaps(Extent patch, Func<ReadOnlySpan<float>, double> aggregate)
    {
        var map = new float[_silence.Length];
        var shape = new Engine.Shape(1, scores.Cells.Height, scores.Cells.Width);
        return reach.Rows(patch).All(rows => reach.Columns(patch).All(columns =>
        {
            var reached = new Region(rows.Start, columns.Start, rows.End - rows.Start, columns.End - columns.Start);
            var own = Aggregate(_class, reached, 0);
            return _rivals.All(rival => own > Aggregate(rival, reached, 1));
        }));

        double Aggregate(int c, Region reached, float score)
        {
            scores[c].CopyTo(map);
            reached.Fill(map, shape, score);
            return aggregate(map);
        }
    }

    /// <summary>
    /// The least, over positions and rivals, of Δ summed outside R(l), minus |R(l)|. Condition 3.2 holds if it is positive.
    /// Ties go to the first position, row by row, and then to the smallest class.
    /// </summary>
    public WorstCase Worst(Extent patch)
    {
        var (rows, columns) = (reach.Rows(patch), reach.Columns(patch));
        var mostLost = MostLostToAnyRival(rows, columns);
        var worst = new WorstCase(double.PositiveInfinity, 0, 0, 0);
        for (var i = 0; i < _rivals.Length && _leads[i] - mostLost <= worst.Margin; i++)
        {
            var (lost, top, left) = Table(i).Largest(rows, columns);
            if ((_leads[i] - lost, top, left, _rivals[i]).CompareTo((worst.Margin, worst.Top, worst.Left, worst.Rival)) < 0)
            {
                worst = new WorstCase(_leads[i] - lost, top, left, _rivals[i]);
            }
        }

        return worst;
    }

    /// <summary>Condition 3.2, without the search for the worst case.</summary>
    public bool MarginOutsideSuffices(Extent patch)
    {
        var rectangles = reach.Outermost(patch);
        if (rectangles != _last.Rectangles)
        {
            _last = (rectangles, NoRivalCatchesUp(patch, rectangles.Rows, rectangles.Columns));
        }

        return _last.Suffices;
    }

    private bool NoRivalCatchesUp(Extent patch, CellRun[] rows, CellRun[] columns)
    {
        var mostLost = 2.0 * reach.MostCells(patch);
        for (var i = 0; i < _rivals.Length && _leads[i] <= mostLost; i++)
        {
            if (Table(i).Largest(rows, columns, enough: _leads[i]).Sum >= _leads[i])
            {
                return false;
            }

            if (i == 0 && _rivals.Length > 1 && _leads[1] <= mostLost)
            {
                mostLost = MostLostToAnyRival(rows, columns);
            }
        }

        return true;
    }

    // No rival gains more from a patch than one with no score under it, so this rules out most rivals without a table of their own.
    private double MostLostToAnyRival(CellRun[] rows, CellRun[] columns) => _againstSilence.Largest(rows, columns).Sum;

    // Rivals are visited from the strongest on, so the filled tables are always the first ones.
    private SummedAreaTable Table(int rank)
    {
        if (rank == _tables.Count)
        {
            _tables.Add(new SummedAreaTable(scores.Cells));
        }

        if (rank == _filledTables)
        {
            _tables[_filledTables++].Fill(scores[_class], scores[_rivals[rank]]);
        }

        return _tables[rank];
    }
}
