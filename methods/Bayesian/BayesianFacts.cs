using System.Text.Json.Serialization;
using Certify.Core;
using Certify.Engine;
using Certify.Engine.Data;
using Certify.Methods.Bayesian.Masses;

namespace Certify.Methods.Bayesian;

/// <summary>What inspection found in a posterior and its data, and the boxes that follow from it.</summary>
/// <param name="Channels">What image files are converted to, if anything.</param>
/// <param name="RandomWeights">Those with a Gaussian; 0 for a posterior of stored samples.</param>
internal sealed record BayesianFacts(Shape Shape, int? Channels, int Outputs, int RandomWeights, int Samples)
{
    /// <summary>Null in a sweep that was stored before this was recorded.</summary>
    public InputKind? InputKind { get; init; }

    [JsonIgnore]
    public bool IsRegression => Outputs == 1;

    [JsonIgnore]
    public bool IsGaussian => RandomWeights > 0;

    /// <summary>
    /// Whether the box stops at 0 and 1. A sweep that recorded no kind went by the shape, and its claim says what it did.
    /// </summary>
    public bool Clips(BayesianSettings point) => InputKind is { } kind
        ? InputBox.IsClipped(point.Method, kind)
        : point.Method.Clip ?? (Shape.Height > 1 && point.Data.Layout != ArrayLayout.Features);

    /// <summary>Null for stored samples. Points that differ in <c>n</c> alone have the same first boxes.</summary>
    public BoxFamily? Family(BayesianSettings point) => !IsGaussian ? null : new BoxFamily(
        point.Seed,
        RandomWeights,
        [.. point.Method.Centred.Distinct().Order().Select(mass => BoxFamily.HalfWidth(mass, RandomWeights))],
        point.Method.N ?? BayesianOptions.DefaultBoxes,
        point.Method.Margin ?? BoxFamily.DefaultMargin(RandomWeights));

    /// <exception cref="ItemFailedException">The input is not of the size of the others.</exception>
    public Sample Fitting(Sample input) => input.Shape == Shape
        ? input
        : throw new ItemFailedException($"The input is {input.Shape}, and the others are {Shape}. Set data.resize and data.crop.");

    public int Boxes(BayesianSettings point) => Family(point)?.Count ?? Math.Min(point.Method.N ?? Samples, Samples);

    public Coverage Cover(BayesianSettings point) => Family(point)?.Cover(point.Method.Overlap) ?? new SampleCoverage(Samples);

    /// <summary>Whether the mean of a regression can be bounded: mass outside every box could otherwise take it anywhere.</summary>
    public bool BoundsMean(BayesianSettings point) => point.Method.OutputRange is not null || (!IsGaussian && Boxes(point) == Samples);
}
