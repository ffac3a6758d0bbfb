using Certify.Methods.Shared.Segmentation;

namespace Certify.Methods.Demasked;

/// <summary>
/// The certificates of Yatsura et al. (2023). In recovery (Theorem 1), N patches can rewrite the votes of at most N × T masks, so a
/// pixel whose class leads by 2NT keeps it. In detection (Theorem 2), one mask hides the patch and so gives its clean vote: where all
/// masks agreed with the plain model, a changed class disagrees with that mask, which is the alert.
/// </summary>
internal static class PatchCondition
{
    /// <summary>
    /// Each pixel's class and its support: its lead in recovery, and in detection the masks that agree with the plain model.
    /// </summary>
    /// <param name="maps">One for each mask, and in detection then the plain model's.</param>
    public static (ushort[] Labels, int[] Support) Vote(DemaskedMode mode, IReadOnlyList<LabelRuns> maps, int classes)
    {
        if (mode == DemaskedMode.Recovery)
        {
            var vote = PixelVote.Of(maps, classes);
            return (vote.Winners, vote.Leads);
        }

        var plain = maps[^1].ToArray();
        var (agreeing, masked) = (new int[plain.Length], new ushort[plain.Length]);
        foreach (var map in maps.SkipLast(1))
        {
            map.Expand(0, masked, present: null);
            for (var pixel = 0; pixel < plain.Length; pixel++)
            {
                agreeing[pixel] += masked[pixel] == plain[pixel] ? 1 : 0;
            }
        }

        return (plain, agreeing);
    }

    /// <summary>The support that certifies a pixel. Only a unanimous vote leads by the number of masks less one, or more.</summary>
    /// <exception cref="Core.ItemFailedException">The patches reach half of the masks or more, so nothing can be certified.</exception>
    public static int Needed(DemaskedOptions options, int masks, int reach) =>
        options.Mode == DemaskedMode.Detection ? masks
        : masks <= 2L * options.Patches * reach ? throw new Core.ItemFailedException(
            $"The patches can reach {(long)options.Patches * reach} of {masks} masks, and it must be fewer than half. "
            + "Use a smaller method.patch or method.band.")
        : options.UsedCondition == RecoveryCondition.Margin ? 2 * options.Patches * reach
        : masks - 1;
}
