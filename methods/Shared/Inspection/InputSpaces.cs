using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine;
using Certify.Engine.Data;
using Certify.Engine.Data.Segmentation;

namespace Certify.Methods.Shared.Inspection;

/// <summary>Finds where the attacker of a sweep acts, for its claims to name.</summary>
internal static class InputSpaces
{
    /// <summary>It warns where <c>data.resize</c> enlarges, since radii then overstate what the stored images withstand.</summary>
    /// <param name="trials">A few of the data's inputs.</param>
    /// <param name="models">Null for a model that has no <c>resize</c>.</param>
    /// <exception cref="InputException">A model is to resize what are no images.</exception>
    public static InputSpace Of(IDataSet data, DataOptions options, IReadOnlyList<Sample> trials, ModelSettings? models, Findings findings)
    {
        var resizer = models?.Model?.Resize is not null ? "model" : models?.Denoiser?.Resize is not null ? "denoiser" : null;
        if (resizer is not null && data.Kind != InputKind.Pixels)
        {
            throw new InputException(
                $"{resizer}.resize is for images, and {options.Path} holds {OptionSchema.NameOf(data.Kind)}. Leave it out.");
        }

        WarnOfEnlarging(trials, models is not null, findings);
        var largest = trials.MaxBy(input => input.Shape.Pixels)!.Shape;
        var kind = data.Kind switch
        {
            InputKind.Pixels => SpaceKind.Pixels,
            InputKind.Points => SpaceKind.Points,
            _ => SpaceKind.Features,
        };
        var space = new InputSpace(kind, largest.Channels, largest.Height, largest.Width)
        {
            SizeVaries = trials.Any(input => input.Shape != largest),
        };
        if (data is SegmentationSet { AreClouds: true } clouds)
        {
            return space with { Points = largest.Width, After = clouds.AreNormalised ? ["data.normalise"] : [] };
        }

        string?[] steps = [options.Resize is null ? null : "data.resize", options.Crop is null ? null : "data.crop"];
        return space with { After = [.. steps.OfType<string>()] };
    }

    private static void WarnOfEnlarging(IReadOnlyList<Sample> trials, bool modelCanResize, Findings findings)
    {
        var enlarged = trials.Where(input => input.EnlargedFrom is not null).ToList();
        if (enlarged is [{ EnlargedFrom: { } stored }, ..])
        {
            var which = enlarged.Count == trials.Count ? "the images" : $"{enlarged.Count} of the {trials.Count} images tried";
            findings.Warn(
                "data.resize",
                $"data.resize enlarges {which} (one is stored at {stored.Height}×{stored.Width}). Radii and patches then hold for the "
                + "enlarged image, and a smaller change to the stored one can break them."
                + (modelCanResize ? " Use model.resize in its place, which comes after the noise or mask." : ""));
        }
    }
}
