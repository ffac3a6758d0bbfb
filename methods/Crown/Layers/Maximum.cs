namespace Certify.Methods.Crown.Layers;

/// <summary>The largest of each group of values, as in max pooling. No group is empty.</summary>
internal sealed class Maximum(int source, int[][] groups) : RisingLayer(source, groups.Length)
{
    public override double Apply(int index, double[] inputs) => inputs[Top(groups[index], member => inputs[member])];

    /// <summary>
    /// Any member lies below the maximum. Above, with x the member that can be largest and s the most that any other can be, the maximum is
    /// at most max(x, s), which is convex in x and so lies under its chord.
    /// </summary>
    public override Relaxation Relax(int index, Ranges inputs)
    {
        var (top, second) = Leaders(index, inputs);
        var (lower, upper) = (inputs.Lower[top], inputs.Upper[top]);
        if (second <= lower)
        {
            return new Relaxation(new Line(top, 1, 0), new Line(top, 1, 0));
        }

        var slope = (upper - second) / (upper - lower);
        var above = new Line(top, slope, Math.Max(second - (slope * lower), upper - (slope * upper)));
        return new Relaxation(new Line(Top(groups[index], inputs.Centre), 1, 0), above);
    }

    public override IEnumerable<int> Undecided(Ranges inputs) =>
        (from index in Enumerable.Range(0, Size)
         let surely = Apply(index, inputs.Lower)
         where Leaders(index, inputs).Second > surely
         from member in groups[index]
         where inputs.Upper[member] > surely
         select member).Distinct();

    private static int Top(int[] group, Func<int, double> value)
    {
        var top = group[0];
        foreach (var member in group)
        {
            top = value(member) > value(top) ? member : top;
        }

        return top;
    }

    private (int Top, double Second) Leaders(int index, Ranges inputs)
    {
        var top = Top(groups[index], member => inputs.Upper[member]);
        var second = double.NegativeInfinity;
        foreach (var member in groups[index])
        {
            second = member == top ? second : Math.Max(second, inputs.Upper[member]);
        }

        return (top, second);
    }
}
