using Certify.Core.Options;
using Certify.Engine;
using Certify.Engine.Data;
using Certify.Engine.Data.Segmentation;
using Certify.Engine.Models;
using Certify.Engine.Models.Segmentation;
using Certify.Methods.Shared.Inspection;

namespace Certify.Methods.Shared.Segmentation;

/// <summary>A point of a method that certifies a segmenter.</summary>
internal record SegmentationSettings<TOptions> : Settings<SegmentationData, TOptions>
{
    [Option("How the model is run on an image: its scales, flips and sliding windows.")]
    public InferenceOptions Inference { get; init; } = new();
}

/// <summary>What inspection found in a segmenter and its data.</summary>
/// <param name="Largest">The largest of the inputs that were tried; others may be larger still.</param>
internal sealed record SegmentationFacts(Shape Largest, int Classes, ScoreKind Scores)
{
    public bool Clouds { get; init; }

    /// <summary>Null in a sweep that was stored before this was recorded.</summary>
    public InputKind? InputKind { get; init; }

    /// <inheritdoc cref="ClassifierFacts.OwnDraws"/>
    public bool? OwnDraws { get; init; }

    /// <summary>The order of the axes in which the model turned out to take clouds.</summary>
    public Layout? Layout { get; init; }

    /// <inheritdoc cref="LabelRules.Palette"/>
    public string? Palette { get; init; }

    /// <summary>"pixel" or "point".</summary>
    [System.Text.Json.Serialization.JsonIgnore]
    public string Element => Clouds ? "point" : "pixel";
}
