using Certify.Methods.Shared.Voting;
using static TorchSharp.torch;

namespace Certify.Methods.MultiGuard.Attack;

/// <summary>The cheapest way to leave fewer than e true labels in the top k: all the rivals must pass all the victims.</summary>
/// <param name="Victims">The true labels from the e-th likeliest on.</param>
/// <param name="Rivals">The k − e + 1 likeliest other labels.</param>
internal sealed record LabelSwap(int[] Victims, int[] Rivals)
{
    /// <summary>Null where there are too few labels of either kind.</summary>
    public static LabelSwap? Of(VoteCounts votes, IReadOnlyList<int> truth, int classes, int k, int size)
    {
        int[] ranked = [.. Enumerable.Range(0, classes).OrderByDescending(label => votes[label])];
        var swap = new LabelSwap([.. ranked.Intersect(truth).Skip(size - 1)], [.. ranked.Except(truth).Take(k - size + 1)]);
        return swap.Victims.Length > 0 && swap.Rivals.Length > k - size ? swap : null;
    }

    /// <summary>
    /// What PGD raises: the log of the weakest rivals' share of the votes, less that of the victims, with each vote made soft.
    /// </summary>
    /// <param name="scores">Noisy copies × labels.</param>
    public Tensor Loss(Tensor scores, int kBase)
    {
        // A label's vote turns halfway between the last score that gets one and the first that does not.
        var margins = scores - scores.topk(kBase + 1, dim: 1).values.narrow(1, kBase - 1, 2).mean([1], keepdim: true);
        var width = (margins.detach().std(0, unbiased: false).mean() / 2).clamp_min(1e-12);
        var shares = nn.functional.logsigmoid(margins / width).logsumexp(0);
        Tensor Of(int[] labels) => shares.index_select(0, tensor(labels, device: scores.device));

        return -(-Of(Rivals)).logsumexp(0) - Of(Victims).logsumexp(0);
    }

    /// <summary>The same for one answer, where there are no gradients: the weakest rival's lead over the strongest victim.</summary>
    public double Lead(ReadOnlySpan<float> scores)
    {
        var (rival, victim) = (double.PositiveInfinity, double.NegativeInfinity);
        foreach (var label in Rivals)
        {
            rival = Math.Min(rival, scores[label]);
        }

        foreach (var label in Victims)
        {
            victim = Math.Max(victim, scores[label]);
        }

        return rival - victim;
    }
}
