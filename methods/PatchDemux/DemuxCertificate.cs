namespace Certify.Methods.PatchDemux;

/// <summary>An image's true positives, false positives and false negatives, each with one entry a threshold.</summary>
internal sealed record Counts(long[] Tp, long[] Fp, long[] Fn);

/// <summary>An image's counts in each <see cref="Regime"/>.</summary>
internal sealed record DemuxCertificate(
    Counts Undefended, Counts Defended, Counts Certified, Counts LocationAware, Counts FnAttacker, Counts FpAttacker)
{
    public static DemuxCertificate Of(DemuxBounds bounds, IReadOnlyList<double> thresholds, int positives)
    {
        var errors = thresholds.Select(bounds.At).ToList();
        Counts In(Regime regime)
        {
            var column = errors.ConvertAll(row => row[(int)regime]);
            return new Counts([.. column.Select(e => positives - e.Fn)], [.. column.Select(e => e.Fp)], [.. column.Select(e => e.Fn)]);
        }

        return new DemuxCertificate(
            In(Regime.Undefended), In(Regime.Defended), In(Regime.Certified), In(Regime.LocationAware), In(Regime.FnAttacker), In(Regime.FpAttacker));
    }

    /// <summary>The errors at the threshold with this position, in the order of <see cref="DemuxBounds.Regimes"/>.</summary>
    public Errors[] At(int threshold) =>
        [.. new[] { Undefended, Defended, Certified, LocationAware, FnAttacker, FpAttacker }.Select(c => new Errors(c.Fn[threshold], c.Fp[threshold]))];
}
