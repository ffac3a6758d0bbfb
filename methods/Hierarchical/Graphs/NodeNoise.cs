using Certify.Engine.Data.Graphs;
using Certify.Engine.Noise;

namespace Certify.Methods.Hierarchical.Graphs;

/// <summary>
/// Selects nodes and flips the attribute bits of those. It jumps from one resulting 1 to the next, so a sample costs the ones that it
/// holds and never the zeros. Ablation is the case that deletes every 1 and adds none. One thread uses an instance at a time.
/// </summary>
/// <param name="select">Each node's chance of getting noise.</param>
/// <param name="indicator">Appends a column that is 1 for the selected nodes.</param>
internal sealed class NodeNoise(Func<int, double> select, NoiseOptions noise, bool indicator)
{
    private int[] _offsets = [];
    private int[] _columns = new int[1024];
    private int _ones;

    /// <param name="owner"><c>method</c> or <c>recipe</c>.</param>
    public static string NoGaussian(string owner) =>
        $"{owner}.noise is gaussian, but a graph's attributes are bits. Use {{kind: sparse, p_add: 0.006, p_delete: 0.88}} or ablation.";

    /// <summary>One sample, which is valid until the next. A row's columns are in no order.</summary>
    /// <param name="clean">Each row's columns must rise.</param>
    public SparseRows Apply(SparseRows clean, RandomStream random)
    {
        Array.Resize(ref _offsets, clean.Rows + 1);
        _ones = 0;
        var (pAdd, pDelete) = noise.Kind == NoiseKind.Ablation ? (0, 1) : (noise.PAdd, noise.PDelete);
        var survivors = new Successes(1 - pDelete, random);
        var additions = new Successes(pAdd, random);
        for (var node = 0; node < clean.Rows; node++)
        {
            var row = clean[node];
            if (random.NextBool(select(node)))
            {
                Flip(row, clean.Width, ref survivors, ref additions);
            }
            else
            {
                Append(row);
            }

            _offsets[node + 1] = _ones;
        }

        return new SparseRows(_offsets, _columns, clean.Width + (indicator ? 1 : 0));
    }

    private void Flip(ReadOnlySpan<int> row, int width, ref Successes survivors, ref Successes additions)
    {
        while (survivors.Next(row.Length) is >= 0 and var kept)
        {
            Append([row[kept]]);
        }

        var next = 0;
        while (additions.Next(width) is >= 0 and var column)
        {
            while (next < row.Length && row[next] < column)
            {
                next++;
            }

            // A bit that was 1 has had its draw already.
            if (next == row.Length || row[next] != column)
            {
                Append([column]);
            }
        }

        if (indicator)
        {
            Append([width]);
        }
    }

    private void Append(ReadOnlySpan<int> columns)
    {
        if (_ones + columns.Length > _columns.Length)
        {
            Array.Resize(ref _columns, checked(2 * (_ones + columns.Length)));
        }

        columns.CopyTo(_columns.AsSpan(_ones));
        _ones += columns.Length;
    }

    /// <summary>The successes in an endless series of independent trials, read a stretch at a time. The gaps are geometric.</summary>
    private struct Successes
    {
        private readonly RandomStream _random;
        private readonly double _perLog;
        private double _next;

        public Successes(double probability, RandomStream random)
        {
            _random = random;
            _perLog = 1 / MathNet.Numerics.SpecialFunctions.Log1p(-probability);
            _next = probability > 0 ? Gap() : double.PositiveInfinity;
        }

        /// <summary>The next success in the current stretch of this length; or −1, after which the next stretch begins.</summary>
        public int Next(int length)
        {
            if (_next >= length)
            {
                _next -= length;
                return -1;
            }

            var found = (int)_next;
            _next += 1 + Gap();
            return found;
        }

        private readonly double Gap() => Math.Floor(Math.Log(1 - _random.NextDouble()) * _perLog);
    }
}
