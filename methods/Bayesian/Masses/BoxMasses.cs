using System.Numerics;
using Certify.Core.Statistics;
using MathNet.Numerics;

namespace Certify.Methods.Bayesian.Masses;

/// <summary>
/// The masses of boxes and of their intersections under independent standard normals (Wicker et al., Equation 12). They are summed as
/// logarithms, a block of weights at a time, so neither the products nor the memory grow with the network.
/// </summary>
internal sealed class BoxMasses
{
    private const int Block = 512;

    private readonly double[] _logs;
    private readonly double[][] _pairs;
    private readonly double[] _subsets;

    /// <param name="boxes">For each box, its edges along every weight.</param>
    /// <param name="tabled">The boxes, a dozen at most, of which every subset is intersected.</param>
    public BoxMasses(IReadOnlyList<IEnumerable<(double Lower, double Upper)>> boxes, int weights, IReadOnlyList<int> tabled)
    {
        (Tabled, Error) = (tabled, (weights + 1) * Math.ScaleB(1, -48));
        (_logs, _subsets) = (new double[boxes.Count], new double[1 << tabled.Count]);
        _pairs = [.. boxes.Select((_, box) => new double[box])];
        var edges = boxes.Select(box => box.GetEnumerator()).ToList();
        var tails = boxes.Select(_ => new Tails()).ToList();
        var shared = Enumerable.Range(0, tabled.Count + 2).Select(_ => new Tails()).ToList();
        for (var start = 0; start < weights; start += Block)
        {
            for (var box = 0; box < boxes.Count; box++)
            {
                _logs[box] += tails[box].Read(edges[box]);
                for (var other = 0; other < box; other++)
                {
                    _pairs[box][other] += double.IsFinite(_pairs[box][other]) ? shared[^1].Intersect(tails[box], tails[other]) : 0;
                }
            }

            Descend(subset: 0, next: 0, depth: 0);
        }

        edges.ForEach(box => box.Dispose());
        foreach (var logs in _pairs.Append(_subsets))
        {
            System.Numerics.Tensors.TensorPrimitives.Exp<double>(logs, logs);
        }

        void Descend(int subset, int next, int depth)
        {
            for (var member = next; member < tabled.Count; member++)
            {
                _subsets[subset | (1 << member)] += shared[depth + 1].Intersect(shared[depth], tails[tabled[member]]);
                Descend(subset | (1 << member), member + 1, depth + 1);
            }
        }
    }

    public IReadOnlyList<int> Tabled { get; }

    /// <summary>
    /// No mass is further than this from the truth: each is a product of factors below 1, good to a few units in the last place.
    /// </summary>
    public double Error { get; }

    /// <summary>The natural logarithm, which keeps its precision however small the mass.</summary>
    public double LogOf(int box) => _logs[box];

    public double Shared(int box, int other) => _pairs[Math.Max(box, other)][Math.Min(box, other)];

    /// <param name="subset">A bit for each of <see cref="Tabled"/>.</param>
    public double Shared(int subset) => _subsets[subset];

    /// <summary>For a block of weights, the mass below and above a box. Past the last weight both are 0.</summary>
    private sealed class Tails
    {
        private readonly double[] _below = new double[Block];
        private readonly double[] _above = new double[Block];

        public double Read(IEnumerator<(double Lower, double Upper)> edges)
        {
            var (total, last, below, above, log) = (0.0, (double.NaN, double.NaN), 0.0, 0.0, 0.0);
            Array.Clear(_below);
            Array.Clear(_above);
            for (var index = 0; index < Block && edges.MoveNext(); index++)
            {
                if (edges.Current != last)
                {
                    var (lower, upper) = last = edges.Current;
                    (below, above) = (Normal.Cdf(lower), Normal.Cdf(-upper));
                    log = lower >= upper ? double.NegativeInfinity
                        : lower > 0 ? Math.Log(Math.Max(0, Normal.Cdf(-lower) - above))
                        : upper < 0 ? Math.Log(Math.Max(0, Normal.Cdf(upper) - below))
                        : SpecialFunctions.Log1p(-Math.Min(1, below + above));
                }

                (_below[index], _above[index], total) = (below, above, total + log);
            }

            return total;
        }

        /// <summary>Becomes the intersection of two boxes, and returns the logarithm of its mass.</summary>
        public double Intersect(Tails one, Tails other)
        {
            var product = Vector<double>.One;
            for (var index = 0; index < Block; index += Vector<double>.Count)
            {
                var below = Vector.MaxNative(new Vector<double>(one._below, index), new Vector<double>(other._below, index));
                var above = Vector.MaxNative(new Vector<double>(one._above, index), new Vector<double>(other._above, index));
                below.CopyTo(_below, index);
                above.CopyTo(_above, index);
                product *= Vector.MaxNative(Vector<double>.One - below - above, Vector<double>.Zero);
            }

            var log = 0.0;
            for (var lane = 0; lane < Vector<double>.Count; lane++)
            {
                log += Math.Log(product[lane]);
            }

            return log;
        }
    }
}
