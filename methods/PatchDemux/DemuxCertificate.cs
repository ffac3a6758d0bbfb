namespace Certify.Methods.PatchDemux;

/// <summary>An image's true positives, false positives and false negatives, each with one entry a threshold.</summary>
internal sealed record Counts(long[] Tp, long[] Fp, long[] Fn)
{
    /// <param name="positives">The number of classes that the image has.</param>
    public static Counts Of(IReadOnlyList<Errors> errors, int positives) =>
        new([.. errors.Select(e => positives - e.Fn)], [.. errors.Select(e => e.Fp)], [.. errors.Select(e => e.Fn)]);
}

/// <summary>An image's counts in each <see cref="Regime"/>.</summary>
internal sealed record DemuxCertificate(
    Counts Undefended, Counts Defended, Counts Certified, Counts LocationAware, Counts FnAttacker, Counts FpAttacker)
{
    public static DemuxCertificate Of(DemuxBounds bounds, IReadOnlyList<double> thresholds, int positives)
    {
        var errors = thresholds.Select(bounds.At).ToList();
        Counts In(Regime regime) => Counts.Of(errors.ConvertAll(row => row[(int)regime]), positives);

        return new DemuxCertificate(
            In(Regime.Undefended),
            In(Regime.Defended),
            In(Regime.Certified),
            In(Regime.LocationAware),
            In(Regime.FnAttacker),
            In(Regime.FpAttacker));
    }

    /// <summary>The errors at the threshold with this position, in the order of <see cref="DemuxBounds.Regimes"/>.</summary>
    public Errors[] At(int threshold) =>
        [.. new[] { Undefended, Defended, Certified, LocationAware, FnAttacker, FpAttacker }.Select(
            c => new Errors(c.Fn[threshold], c.Fp[threshold]))];
}
