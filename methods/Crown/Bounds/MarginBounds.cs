using Certify.Engine.Models;
using Certify.Methods.Crown.Layers;

namespace Certify.Methods.Crown.Bounds;

/// <summary>
/// Lower bounds on a class's logit less each rival's, in real numbers, at every input of a ball. Each kind of bound builds on the
/// intervals that the earlier ones left. A bound is −∞ where the numbers overflow, and the class's own entry is +∞.
/// One thread uses an instance at a time.
/// </summary>
internal sealed class MarginBounds
{
    private readonly LayeredNetwork _network;
    private readonly Action _checkCancelled;
    private readonly BackwardPass _pass;
    private readonly Lazy<SlopeAscent> _ascent;

    // In products of packs.
    private readonly double _budget;

    // For each layer, whether it is an affine function of the input.
    private readonly bool[] _straight;

    /// <param name="budget">The multiplications after which a kind of bound stops tightening hidden values, or splitting.</param>
    /// <param name="checkCancelled">Called between passes; it throws to end the work.</param>
    public MarginBounds(LayeredNetwork network, double budget, Action checkCancelled)
    {
        _budget = budget / Pack.Lanes;
        _network = network;
        _checkCancelled = checkCancelled;
        _pass = new BackwardPass(network);
        _ascent = new(() => new SlopeAscent(network, _pass, checkCancelled));
        _straight = new bool[network.Layers.Count];
        foreach (var (index, layer) in network.Layers.Index())
        {
            _straight[index] = layer is InputLayer || (layer is AffineLayer affine && affine.Terms.All(term => _straight[term.Source]));
        }
    }

    /// <summary>A start from which nothing is known.</summary>
    public Enclosure About(Ball ball) =>
        new(ball, [.. _network.Layers.Select(layer => new Ranges(layer.Size))], new Relaxation[_network.Layers.Count][]);

    /// <summary>
    /// Interval bounds (Gowal et al., 2018), with the margin folded into the affine layers at the end. The box about an ℓ2 ball is far too
    /// large, so there the first activations' inputs are bounded on the ball itself.
    /// </summary>
    public double[] Intervals(Enclosure known, int label) =>
        Propagate(known, layer => !known.Ball.IsBox && _straight[layer], steps: 0)
            ? Margins(label, terms => _pass.Least(known, _network.Output, terms, relax: false))
            : Unbounded(label);

    /// <summary>CROWN, for the margins and for each undecided activation's input.</summary>
    /// <returns>With the bounds, the products of packs that they took.</returns>
    public (double[] Margins, long Work) Crown(Enclosure known, int label)
    {
        var before = _pass.Products;
        var margins = Propagate(known, _ => true, steps: 0) ? Linear(known, label, steps: 0) : Unbounded(label);
        return (margins, _pass.Products - before);
    }

    /// <summary>Whether CROWN, having taken this much, may have left later values with their intervals alone.</summary>
    public bool IsOverBudget(long work) => work >= _budget;

    /// <summary>
    /// After <see cref="Crown"/>, optimises the margins' slopes. If that leaves one at or below <paramref name="enough"/>, it does the same
    /// for each undecided activation's input, layer by layer, with half as many steps or as many as the budget allows, and tries again.
    /// </summary>
    /// <param name="work">What <see cref="Crown"/> took.</param>
    public double[] Optimised(Enclosure known, int label, int steps, long work, double enough)
    {
        if (!known.Ranges.All(ranges => ranges.AreFinite))
        {
            return Unbounded(label);
        }

        var margins = Linear(known, label, steps);

        // Each step repeats all of CROWN, backwards and forwards.
        var hiddenSteps = (int)Math.Min((steps + 1) / 2, _budget / (2.0 * Math.Max(work, 1)));
        return margins.Min() > enough || hiddenSteps == 0 || !Propagate(known, layer => !_straight[layer], hiddenSteps)
            ? margins
            : [.. margins.Zip(Linear(known, label, steps), Math.Max)];
    }

    /// <summary>After <see cref="Optimised"/>, a bound on the least margin from splitting the ball into so many cases at most.</summary>
    public double Branched(Enclosure known, int label, double[] margins, int steps, int cases, double enough)
    {
        using var time = ModelTime.Start();
        return known.Ranges.All(ranges => ranges.AreFinite)
            ? new Branching(_network, _pass, _ascent.Value).Least(known, label, margins, enough, steps, cases, _budget)
            : margins.Min();
    }

    private static double Checked(double bound) => double.IsFinite(bound) ? bound : double.NegativeInfinity;

    private double[] Unbounded(int label) => Margins(label, _ => Pack.All(double.NegativeInfinity));

    private double[] Linear(Enclosure known, int label, int steps) => Margins(
        label, terms => _pass.Least(known, _network.Output, terms, relax: false).Max(Least(known, _network.Output, terms, steps)));

    private Pack Least(Enclosure known, int layer, Term[] terms, int steps)
    {
        _checkCancelled();
        return steps == 0 ? _pass.Least(known, layer, terms) : _ascent.Value.Least(known, layer, terms, steps, Cases.None);
    }

    private double[] Margins(int label, Func<Term[], Pack> least)
    {
        using var time = ModelTime.Start();
        var margins = new double[_network.Classes];
        margins[label] = double.PositiveInfinity;
        foreach (var rivals in Enumerable.Range(0, _network.Classes).Where(rival => rival != label).Chunk(Pack.Lanes))
        {
            var bounds = least([.. rivals.SelectMany((rival, lane) => Term.Margin(lane, label, rival))]);
            foreach (var (lane, rival) in rivals.Index())
            {
                margins[rival] = Checked(bounds[lane]);
            }
        }

        return margins;
    }

    /// <summary>Narrows every layer's intervals in turn; false once they overflow.</summary>
    /// <param name="tightens">Whether an activation's input layer gets linear bounds, and not only intervals.</param>
    private bool Propagate(Enclosure known, Func<int, bool> tightens, int steps)
    {
        using var time = ModelTime.Start();
        var end = _pass.Products + _budget;
        foreach (var (index, layer) in _network.Layers.Index())
        {
            _checkCancelled();
            switch (layer)
            {
                case AffineLayer affine:
                    affine.Enclose(known.Ranges, known.Ranges[index], _network.Rounding);
                    break;
                case RisingLayer rising:
                    if (tightens(rising.Source))
                    {
                        Tighten(known, rising, steps, end);
                    }

                    known.Lines[index] = rising.Enclose(known.Ranges[rising.Source], known.Ranges[index], _network.Rounding);
                    break;
                default:
                    known.Ball.Enclose(known.Ranges[index], _network.Rounding);
                    break;
            }

            if (!known.Ranges[index].AreFinite)
            {
                return false;
            }
        }

        return true;
    }

    // A value takes two lanes: the least of its negative gives its upper end.
    private void Tighten(Enclosure known, RisingLayer layer, int steps, double end)
    {
        var ranges = known.Ranges[layer.Source];
        var places = _network.Layers[layer.Source].Places;
        var groups = layer.Undecided(ranges).OrderBy(index => index % places).Chunk(Pack.Lanes / 2);
        foreach (var values in groups.TakeWhile(_ => _pass.Products < end))
        {
            Term[] terms = [.. values.SelectMany((index, k) => new Term[] { new(2 * k, index, 1), new((2 * k) + 1, index, -1) })];
            var bounds = Least(known, layer.Source, terms, steps);
            foreach (var (k, index) in values.Index())
            {
                ranges.Narrow(index, Checked(bounds[2 * k]), -Checked(bounds[(2 * k) + 1]));
            }
        }
    }
}
