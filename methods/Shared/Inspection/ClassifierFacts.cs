using Certify.Engine;
using Certify.Engine.Models;

namespace Certify.Methods.Shared.Inspection;

/// <summary>What inspection found in a classifier and its data.</summary>
/// <param name="Shape">Of every input, as the data set gives it.</param>
internal record ClassifierFacts(Shape Shape, int Classes)
{
    public ScoreKind Scores { get; init; }
}
