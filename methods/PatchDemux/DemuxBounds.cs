namespace Certify.Methods.PatchDemux;

/// <summary>Wrong classes of an image, or of many: true ones missed, and false ones predicted.</summary>
internal readonly record struct Errors(long Fn, long Fp)
{
    public static Errors operator +(Errors left, Errors right) => new(left.Fn + right.Fn, left.Fp + right.Fp);
}

/// <summary>The ways in which the paper counts an image's errors.</summary>
internal enum Regime
{
    /// <summary>The plain model on the clean image.</summary>
    Undefended,

    /// <summary>Double masking on the clean image.</summary>
    Defended,

    /// <summary>Every class without a certificate counts as wrong. Bounds both counts under any patch.</summary>
    Certified,

    /// <summary>Each count at its own worst mask. Bounds both counts under any patch.</summary>
    LocationAware,

    /// <summary>At the mask with most false negatives. Bounds only those.</summary>
    FnAttacker,

    /// <summary>At the mask with most false positives. Bounds only those.</summary>
    FpAttacker,
}

/// <summary>One class's scores under masks: alone, and the least and the greatest with any second mask.</summary>
internal sealed record ClassScores(double Unmasked, double[] OneMask, double[] Low, double[] High)
{
    /// <summary>
    /// Double masking predicts the class exactly at thresholds below this. A row that is unanimous decides, and two rows cannot be
    /// unanimous for different answers, as they share an entry. Otherwise the majority decides, with ties to "absent".
    /// </summary>
    /// <remarks>It means that only once every view is in.</remarks>
    public double Defended { get; } = Math.Min(Math.Max(OneMask.OrderDescending().ElementAt(OneMask.Length / 2), Low.Max()), High.Min());

    /// <summary>If true, no patch under the mask makes double masking wrong about this class (the supplement's Lemma 2).</summary>
    public bool IsSafe(int mask, bool present, double threshold) => present ? Low[mask] > threshold : High[mask] <= threshold;
}

/// <summary>
/// PatchDEMUX (Jacob, Xiang and Mittal, 2025, Theorems 1 and 2): PatchCleanser for each class, which is predicted when its score is
/// above the threshold. The patch lies under one mask, so only the classes that are unsafe at that mask can be wrong together.
/// </summary>
/// <param name="present">For each class, whether the image has it.</param>
internal sealed class DemuxBounds(IReadOnlyList<ClassScores> classes, IReadOnlyList<bool> present)
{
    public static IReadOnlyList<Regime> Regimes { get; } = Enum.GetValues<Regime>();

    /// <summary>The errors at a threshold, in the order of <see cref="Regimes"/>.</summary>
    public Errors[] At(double threshold)
    {
        var (perMask, uncertified) = Unsafe(threshold);
        var fnAttacker = perMask.MaxBy(errors => (errors.Fn, errors.Fp));
        var fpAttacker = perMask.MaxBy(errors => (errors.Fp, errors.Fn));
        return
        [
            Clean(scores => scores.Unmasked > threshold),
            Clean(scores => scores.Defended > threshold),
            uncertified,
            new Errors(fnAttacker.Fn, fpAttacker.Fp),
            fnAttacker,
            fpAttacker,
        ];
    }

    /// <summary>The classes that are unsafe at each mask, and at any.</summary>
    public (Errors[] PerMask, Errors Anywhere) Unsafe(double threshold)
    {
        var perMask = new Errors[classes[0].OneMask.Length];
        var anywhere = default(Errors);
        for (var c = 0; c < classes.Count; c++)
        {
            var (scores, truth, error, certified) = (classes[c], present[c], ErrorOf(c), true);
            for (var mask = 0; mask < perMask.Length; mask++)
            {
                if (!scores.IsSafe(mask, truth, threshold))
                {
                    perMask[mask] += error;
                    certified = false;
                }
            }

            anywhere += certified ? default : error;
        }

        return (perMask, anywhere);
    }

    private Errors Clean(Func<ClassScores, bool> predicts) =>
        Enumerable.Range(0, classes.Count).Where(c => predicts(classes[c]) != present[c])
            .Aggregate(default(Errors), (sum, c) => sum + ErrorOf(c));

    private Errors ErrorOf(int c) => present[c] ? new Errors(1, 0) : new Errors(0, 1);
}
