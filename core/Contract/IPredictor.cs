using Certify.Core.Summaries;

namespace Certify.Core.Contract;

/// <summary>The companion <c>METHOD/predict</c>, which <c>certify predict</c> runs on inputs that need no labels.</summary>
internal interface IPredictor : IMethod
{
    /// <summary>The result fields to print. The first is a class index (−1 for none) or a list of them.</summary>
    IReadOnlyList<string> Fields { get; }

    /// <summary>This companion's settings for a point of its method.</summary>
    /// <param name="finished">The point's summary, where the user named an output folder that has one.</param>
    /// <exception cref="InputException">The point gives no way to predict.</exception>
    object SettingsFor(object point, PointSummary? finished);

    /// <summary>Values for options marked <see cref="Options.SettledAttribute"/>, by dotted key, from the run's facts.</summary>
    SortedDictionary<string, string>? Settled(System.Text.Json.JsonElement? facts) => null;
}
