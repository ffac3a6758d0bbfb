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
            WarnOfRepeatedPoints(trials, findings);
            string?[] changes =
                [clouds.AreNormalised ? "data.normalise" : null, options is SegmentationData { Points: not null } ? "data.points" : null];
            return space with { Points = largest.Width, After = [.. changes.OfType<string>()] };
        }

        WarnOfEnlarging(trials, models is not null, findings);
        string?[] steps = [options.Resize is null ? null : "data.resize", options.Crop is null ? null : "data.crop"];
        return space with { After = [.. steps.OfType<string>()], RepeatsGrey = kind == SpaceKind.Pixels && RepeatGrey(trials) };
    }

    // An image of one level throughout shows nothing about its data set.
    private static bool RepeatGrey(IReadOnlyList<Sample> images) =>
        images.All(HasEqualColours) && images.Any(image => image.Values.AsSpan().ContainsAnyExcept(image.Values[0]));

    private static bool HasEqualColours(Sample image) =>
        image.Shape.Channels == 3 && image.Values.AsSpan(image.Shape.Pixels).SequenceEqual(image.Values.AsSpan(..^image.Shape.Pixels));

    private static void WarnOfRepeatedPoints(IReadOnlyList<Sample> clouds, Findings findings)
    {
        if (clouds.FirstOrDefault(cloud => cloud.EnlargedFrom is not null) is { EnlargedFrom: { } stored, Shape.Width: var taken })
        {
            findings.Warn(
                "data.points",
                $"data.points = {taken} repeats the points of a cloud that has {stored.Width}. An ℓ2 radius then holds for the copies, "
                + "and a smaller move of a stored point can break it. Lower it, or leave it out.");
        }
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
