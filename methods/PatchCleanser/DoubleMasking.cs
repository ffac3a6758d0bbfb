namespace Certify.Methods.PatchCleanser;

/// <summary>The branch of the double-masking algorithm that gave a prediction.</summary>
internal enum MaskingCase
{
    Agreed,
    Disagreer,
    Majority,
}

/// <summary>
/// PatchCleanser's classifier and certificate (Xiang, Mahloujifar and Mittal, 2022; Algorithms 4 and 5 and Theorem 3 in the
/// PatchDEMUX supplement). <c>oneMask[m]</c> is the label under mask m, and <c>unanimous(m)</c> says that adding any second mask
/// leaves that label unchanged.
/// </summary>
internal static class DoubleMasking
{
    public static (int Label, MaskingCase Case) Predict(IReadOnlyList<int> oneMask, Func<int, bool> unanimous)
    {
        var disagreers = Disagreers(oneMask);
        if (disagreers.Count == 0)
        {
            return (oneMask[0], MaskingCase.Agreed);
        }

        var trusted = disagreers.FirstOrDefault(unanimous, -1);
        return trusted >= 0 ? (oneMask[trusted], MaskingCase.Disagreer) : (Majority(oneMask), MaskingCase.Majority);
    }

    /// <summary>
    /// If true and the masks are covering, <see cref="Predict"/> returns the label for any content and position of the patch.
    /// </summary>
    public static bool Certifies(IReadOnlyList<int> oneMask, Func<int, bool> unanimous, int label) =>
        Enumerable.Range(0, oneMask.Count).All(mask => oneMask[mask] == label && unanimous(mask));

    /// <summary>The masks whose label is not the majority's, in rising order.</summary>
    public static IReadOnlyList<int> Disagreers(IReadOnlyList<int> oneMask)
    {
        var majority = Majority(oneMask);
        return [.. Enumerable.Range(0, oneMask.Count).Where(mask => oneMask[mask] != majority)];
    }

    /// <summary>Ties go to the smallest label.</summary>
    private static int Majority(IReadOnlyList<int> labels) =>
        labels.CountBy(label => label).MaxBy(votes => (votes.Value, -votes.Key)).Key;
}
