using Certify.Methods.Shared.Patches;

namespace Certify.Methods.BagCert;

/// <summary>What one point asks of each score map.</summary>
/// <param name="BuildsMaps">Whether Condition 3.1 is checked as written.</param>
internal readonly record struct PatchQuestion(Extent Patch, bool BuildsMaps)
{
    public static PatchQuestion Of(BagCertOptions options, Extent image) =>
        new(options.Patch.In(image), options.Condition == Condition.WorstCaseMaps);
}

internal readonly record struct PatchAnswer(WorstCase Worst, bool? Wins);

/// <summary>All that is kept of one image's score map.</summary>
/// <param name="Answers">One for each of the sampling's points.</param>
internal sealed record MapReading(int Top, double CleanMargin, int[] Widths, PatchAnswer[] Answers)
{
    public MapEvidence Evidence(int point)
    {
        var (worst, wins) = Answers[point];
        return new MapEvidence(Top, CleanMargin, worst.Margin, [worst.Top, worst.Left], worst.Rival, wins, Widths);
    }
}

/// <summary>Margins are those of the label, or of the top class where there is no label.</summary>
/// <param name="Top">The class with the highest sum of scores.</param>
/// <param name="CleanMargin">The lead over the strongest rival.</param>
/// <param name="WorstMargin">The least lead that any patch can leave, by Condition 3.2.</param>
/// <param name="WorstPosition">The top and left of the patch that leaves it.</param>
/// <param name="WorstClass">The rival over which it is left.</param>
/// <param name="WinsWorstCase">Condition 3.1, where the point asks for it.</param>
/// <param name="Widths">For patch heights 1, 2 and so on, the greatest width that Condition 3.2 certifies.</param>
internal sealed record MapEvidence(
    int Top, double CleanMargin, double WorstMargin, int[] WorstPosition, int WorstClass, bool? WinsWorstCase, int[] Widths);
