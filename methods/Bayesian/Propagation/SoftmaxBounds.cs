namespace Certify.Methods.Bayesian.Propagation;

/// <summary>The range of each class's softmax over a box of logits: one class at one extreme, and the rest at the other.</summary>
internal static class SoftmaxBounds
{
    /// <summary>Each result is within this of the exact one.</summary>
    public const double Error = 1e-10;

    public static double[] Lower(double[] lower, double[] upper) => Extremes(lower, upper);

    public static double[] Upper(double[] lower, double[] upper) => Extremes(upper, lower);

    private static double[] Extremes(double[] own, double[] others)
    {
        var scores = new double[own.Length];
        for (var chosen = 0; chosen < own.Length; chosen++)
        {
            var sum = 1.0;
            for (var other = 0; other < own.Length; other++)
            {
                sum += other == chosen ? 0 : Math.Exp(others[other] - own[chosen]);
            }

            scores[chosen] = 1 / sum;
        }

        return scores;
    }
}
