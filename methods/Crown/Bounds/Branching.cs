using Certify.Methods.Crown.Layers;

namespace Certify.Methods.Crown.Bounds;

/// <summary>
/// Branch and bound (Bunel et al., 2020): splits the case with the worst bound at one undecided ReLU, and bounds both halves. For each
/// rival the cases always cover the ball, so the least of their bounds holds on all of it, wherever the search stops.
/// </summary>
internal sealed class Branching(LayeredNetwork network, BackwardPass pass, SlopeAscent ascent)
{
    /// <summary>A lower bound on the least margin. It stops once that is above <paramref name="enough"/>.</summary>
    /// <param name="margins">The bounds so far, by rival.</param>
    /// <param name="cases">The most cases to bound.</param>
    /// <param name="work">The most products of packs to spend.</param>
    public double Least(Enclosure known, int label, double[] margins, double enough, int steps, int cases, double work)
    {
        var open = new PriorityQueue<Case, double>();
        var settled = double.PositiveInfinity;
        void File(Case found, bool canSplit)
        {
            if (found.Bound <= enough && canSplit)
            {
                open.Enqueue(found, found.Bound);
            }
            else
            {
                settled = Math.Min(settled, found.Bound);
            }
        }

        foreach (var (rival, margin) in margins.Index())
        {
            File(new Case(rival, [], margin, Next: null), canSplit: true);
        }

        // Each open case needs two more bounds at least, so the search gives up as soon as too few are left.
        var end = pass.Products + work;
        while (open.Count > 0 && 2 * open.Count <= cases && settled > enough && pass.Products < end)
        {
            List<Case> lanes = [];
            while (lanes.Count + 2 <= Pack.Lanes && open.TryDequeue(out var worst, out _))
            {
                lanes.AddRange(worst.Next is { } split ? [worst.Under(split), worst.Under(split with { Side = -split.Side })] : [worst]);
            }

            cases -= lanes.Count;
            var terms = lanes.SelectMany((each, lane) => Term.Margin(lane, label, each.Rival));
            var bounds = ascent.Least(known, network.Output, [.. terms], steps, new Cases(lanes.Select(each => each.Splits)));
            var next = Costliest(known);
            foreach (var (lane, each) in lanes.Index())
            {
                var bound = double.IsFinite(bounds[lane]) ? Math.Max(each.Bound, bounds[lane]) : each.Bound;
                File(each with { Bound = bound, Next = next[lane] }, canSplit: next[lane] is not null);
            }
        }

        return open.TryPeek(out _, out var least) ? Math.Min(least, settled) : settled;
    }

    /// <summary>For each lane, the ReLU whose chord took most off the last bound. A split one has no coefficient left.</summary>
    private Split?[] Costliest(Enclosure known)
    {
        var splits = new Split?[Pack.Lanes];
        Pack highest = default;
        foreach (var (layer, coefficients) in pass.Coefficients.Index().Where(layer => network.Layers[layer.Index] is Rectifier))
        {
            foreach (var i in coefficients)
            {
                var costs = coefficients.Packs[i] * -known.Lines[layer][i].Above.Intercept;
                for (var lane = 0; known.Lines[layer][i].HasFreeSlope && lane < Pack.Lanes; lane++)
                {
                    splits[lane] = costs[lane] > highest[lane] ? new Split(layer, i, Side: 1) : splits[lane];
                }

                highest = highest.Max(costs);
            }
        }

        return splits;
    }

    /// <param name="Next">Where to split it; null until it has been bounded here.</param>
    private sealed record Case(int Rival, Split[] Splits, double Bound, Split? Next)
    {
        public Case Under(Split split) => this with { Splits = [.. Splits, split] };
    }
}
