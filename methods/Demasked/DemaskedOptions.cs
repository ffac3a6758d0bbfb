using System.Text.Json.Serialization;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Summaries;
using Certify.Methods.Shared.Patches;
using Certify.Methods.Shared.Segmentation;

namespace Certify.Methods.Demasked;

internal enum DemaskedMode
{
    Recovery,
    Detection,
}

internal enum MaskScheme
{
    Column,
    Row,

    [JsonStringEnumMemberName("3-mask")]
    ThreeMask,

    [JsonStringEnumMemberName("4-mask")]
    FourMask,

    /// <summary>The baseline of Levine and Feizi (2020): each mask shows one narrow band.</summary>
    Derandomized,
}

internal enum RecoveryCondition
{
    Unanimous,
    Margin,
}

/// <summary>The threat and the masks, which a training recipe shares with the method.</summary>
internal record DemaskingOptions
{
    [Option("recovery: a patch cannot change a certified pixel. detection: it cannot do so without an alert.")]
    public DemaskedMode Mode { get; init; }

    [Option("The layout of the masks. Detection takes column or row; derandomized is the baseline with one visible band.")]
    public MaskScheme Scheme { get; init; }

    [Option("The largest patch: pixels a side, [height, width], or a share of the area. By default 0.5%, and 1% in detection.")]
    public PatchSize? Patch { get; init; }

    [Option("The number of patches that the attacker may place at once, in recovery.", Min = 1, Max = 100)]
    public int Patches { get; init; } = 1;

    [Option("The number of masks. By default the fewest that certify, and 20 in detection.", Min = 1, Max = PixelVote.MaxMaps)]
    public int? Masks { get; init; }

    [Option("For derandomized, the width of the visible band.", Min = 1)]
    public int Band { get; init; } = 42;

    [Option("For derandomized, the step from one band to the next.", Min = 1)]
    public int Stride { get; init; } = 22;

    [Option("The pixel value of what a mask hides, before inpainting and any normalisation.", Min = 0, Max = 1)]
    public double Fill { get; init; }

    public PatchSize UsedPatch => Patch ?? PatchSize.Percent(Mode == DemaskedMode.Recovery ? 0.5m : 1);

    /// <param name="key">The mapping that holds these options.</param>
    public void Check(Findings findings, string key = "method")
    {
        if (Mode == DemaskedMode.Detection && Scheme is not (MaskScheme.Column or MaskScheme.Row))
        {
            findings.Error(
                $"{key}.scheme", $"{key}.scheme = {OptionSchema.NameOf(Scheme)} is for recovery. Detection takes column or row.");
        }
        else if (Mode == DemaskedMode.Detection && Patches > 1)
        {
            findings.Error($"{key}.patches", $"{key}.patches = {Patches} is for recovery. Detection certifies against one patch.");
        }
        else if (Scheme == MaskScheme.Derandomized && Masks is not null)
        {
            findings.Error($"{key}.masks", $"{key}.masks does not apply to scheme: derandomized, whose masks follow from {key}.stride.");
        }
        else if (Mode == DemaskedMode.Recovery && Masks < BlockMasks.Fewest(Scheme, Patches))
        {
            findings.Error(
                $"{key}.masks", $"{key}.masks = {Masks} can never certify: {Patches} × {BlockMasks.ReachOf(Scheme)} of them may show "
                + $"a patch. The smallest number that can is {BlockMasks.Fewest(Scheme, Patches)}.");
        }
    }
}

internal sealed record DemaskedOptions : DemaskingOptions, IThreatOptions
{
    [Option("What fills the hidden pixels: none, smooth, or a model that takes the image and the mask.")]
    public InpainterOptions Inpainter { get; init; } = new();

    [Option("In recovery, whether all masks must agree or a lead suffices. By default unanimous, but margin for derandomized.")]
    [OnlyDecides]
    public RecoveryCondition? Condition { get; init; }

    public RecoveryCondition UsedCondition =>
        Condition ?? (Scheme == MaskScheme.Derandomized ? RecoveryCondition.Margin : RecoveryCondition.Unanimous);

    public ThreatModel ThreatIn(InputSpace space) => PatchThreat.Of(UsedPatch, Patches, space);
}
