using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Summaries;
using Certify.Engine;

namespace Certify.Methods.Shared.Patches;

/// <summary>The threat and the masks of double masking.</summary>
internal record MaskingOptions : IThreatOptions
{
    [Option("The largest patch: pixels a side, [height, width], or a square with a share of the area.")]
    public PatchSize Patch { get; init; } = PatchSize.Percent(2);

    [Option("The most masks on an axis, or [down, across]. More masks are smaller, certify more and cost more.", Min = 1, Max = 1024)]
    public IReadOnlyList<int> Masks { get; init; } = [6];

    [Option("The number of patches that the attacker may place at once.", Min = 1, Max = 8)]
    public int Patches { get; init; } = 1;

    [Option("The pixel value of what a mask hides, before any normalisation.", Min = 0, Max = 1)]
    public double Fill { get; init; }

    /// <param name="key">The mapping that holds these options.</param>
    public void Check(Findings findings, string key = "method")
    {
        if (Masks.Count is not (1 or 2))
        {
            findings.Error($"{key}.masks", $"{key}.masks = [{string.Join(", ", Masks)}] must be one number or [down, across].");
        }
    }

    /// <summary>The masks for images of one size.</summary>
    /// <exception cref="InputException">The patch does not fit, or the masks are too many.</exception>
    public MaskSet For(Shape shape, string key = "method")
    {
        var patch = Patch.Within(Extent.Of(shape), key);
        var regions = CoveringMasks.Of(Extent.Of(shape), patch, Extent.Of(Masks));
        var views = MaskPairs.CountViews(regions.Count, Patches);
        return views <= MaskPairs.MaxViews
            ? new MaskSet(shape, patch, regions, new MaskPairs(regions.Count, Patches), (float)Fill)
            : throw new InputException(
                $"{key}.masks = {Extent.Of(Masks)} with {key}.patches = {Patches} needs {views:N0} forward passes an image, "
                + $"and the limit is {MaskPairs.MaxViews:N0}. Use fewer masks.");
    }

    public ThreatModel ThreatIn(InputSpace space) => PatchThreat.Of(Patch, Patches, space);
}
