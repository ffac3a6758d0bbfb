using static TorchSharp.torch;

namespace Certify.Methods.Saliency.Maps;

internal enum TransformKind
{
    Sparsified,
    Relaxed,
    Scaled,
    Quadratic,
}

/// <summary>What brings one absolute gradient into [0, 1] (Levine, Singla and Feizi, 2019, equations 2.4 and 2.5).</summary>
/// <param name="Tau">Elements below the top share τ become 0. Ties at the cut are all kept.</param>
/// <param name="Gamma">Elements in the top share γ become 1, and the rest are scaled by the least of those.</param>
internal sealed record MapTransform(TransformKind Kind, double Tau = 1, double Gamma = 0)
{
    private const double Tiny = 1e-15;

    // As a share of the cut's height.
    private const double SoftWidth = 0.1;

    /// <summary>The map of one gradient, without noise.</summary>
    public static MapTransform Plain { get; } = new(TransformKind.Scaled);

    /// <summary>Every value is 0 or 1, so sums are binomial counts.</summary>
    public bool IsBinary => Kind == TransformKind.Sparsified;

    private bool Cuts => Kind is TransformKind.Sparsified or TransformKind.Relaxed;

    /// <summary>Marks a gradient's top k. Its soft form, summed over another top k, is their overlap with a slope.</summary>
    public static MapTransform Top(int k, int elements) => new(TransformKind.Sparsified, (k - 0.5) / elements);

    public void AddTo(Span<double> sums, RankedGradient gradient)
    {
        var magnitudes = gradient.Magnitudes;
        var cut = Cuts ? gradient.Largest(Rank(Tau, sums.Length)) : double.Epsilon;
        var top = IsBinary ? cut : gradient.Largest(Rank(Gamma, sums.Length));
        for (var index = 0; index < sums.Length; index++)
        {
            if (magnitudes[index] >= cut)
            {
                var value = magnitudes[index] >= top ? 1 : magnitudes[index] / top;
                sums[index] += Kind == TransformKind.Quadratic ? value * value : value;
            }
        }
    }

    /// <summary>
    /// The same for N×elements gradients, with a sigmoid in place of the cut so that it has a slope. Attacks and training follow it;
    /// no certificate rests on it.
    /// </summary>
    public Tensor Soft(Tensor gradients)
    {
        var (magnitudes, elements) = (gradients.abs(), (int)gradients.shape[1]);
        Tensor Largest(int rank) =>
            rank == 1 ? magnitudes.amax([1], keepdim: true) : magnitudes.kthvalue(elements - rank + 1, 1, keepdim: true).values;

        var scaled = IsBinary ? ones_like(magnitudes) : (magnitudes / Largest(Rank(Gamma, elements)).clamp_min(Tiny)).clamp_max(1);
        var kept = Rank(Tau, elements);
        if (kept == elements)
        {
            return Kind == TransformKind.Quadratic ? scaled.square() : scaled;
        }

        var cut = (Largest(kept) + Largest(kept + 1)) / 2;
        return scaled * ((magnitudes - cut) / (cut.detach() * SoftWidth).clamp_min(Tiny)).sigmoid();
    }

    private static int Rank(double share, int elements) => TopSize.Share(share).Of(elements);
}
