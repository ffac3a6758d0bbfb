using System.Text.Json.Serialization;
using Certify.Engine;
using Certify.Engine.Data;
using Certify.Engine.Models;

namespace Certify.Methods.Shared.Inspection;

/// <summary>What inspection found in a classifier and its data.</summary>
/// <param name="Shape">Of every input, as the data set gives it.</param>
internal record ClassifierFacts(Shape Shape, int Classes)
{
    public ScoreKind Scores { get; init; }

    /// <summary>Null for a table of votes, and in a sweep that was stored before this was recorded.</summary>
    public InputKind? InputKind { get; init; }

    /// <summary>Whether the model draws random numbers of its own; null where <see cref="InputKind"/> is.</summary>
    public bool? OwnDraws { get; init; }

    /// <summary>A sweep that recorded no kind began by taking its inputs for pixels, and so goes on.</summary>
    [JsonIgnore]
    public bool HasPixels => InputKind is null or Engine.Data.InputKind.Pixels;

    /// <summary>What a method counts, when it counts the changed places of an input.</summary>
    [JsonIgnore]
    public string Parts => HasPixels ? "pixels" : InputKind == Engine.Data.InputKind.Points ? "coordinates" : "features";

    /// <summary>The shape that the model takes, which may have channels that mark hidden pixels.</summary>
    public virtual Shape ModelInput() => Shape;

    /// <summary>A method's own facts, with all that is settled here.</summary>
    public TFacts Into<TFacts>(TFacts facts)
        where TFacts : ClassifierFacts => facts with { Scores = Scores, InputKind = InputKind, OwnDraws = OwnDraws };
}
