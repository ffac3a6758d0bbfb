using System.Text.Json;
using Certify.Core.Summaries;

namespace Certify.Core.Contract;

/// <summary>
/// The companion <c>METHOD/predict</c>, which <c>certify predict</c> runs on inputs that need no labels. It computes the very function
/// that its method's certificates are about.
/// </summary>
internal interface IPredictor : IMethod
{
    /// <summary>What to print of the result rows of one of this companion's points.</summary>
    PredictionFields Fields(object settings);

    /// <summary>This companion's settings for a point of its method.</summary>
    /// <param name="run">Null where the user named no output folder.</param>
    /// <exception cref="InputException">The point gives no way to predict.</exception>
    object SettingsFor(object point, StoredRun? run);

    /// <summary>Values for options marked <see cref="Options.SettledAttribute"/>, by dotted key, from what the run found.</summary>
    SortedDictionary<string, string>? Settled(StoredRun run) => null;
}

/// <summary>The result fields that <c>certify predict</c> prints, in order.</summary>
internal sealed record PredictionFields(params IReadOnlyList<string> Names)
{
    /// <summary>Whether the first is a class index (−1 for none) or a list of them. The names of those classes are then printed too.</summary>
    public bool StartWithClasses { get; init; } = true;

    /// <summary>Those that hold a path from <see cref="IArtifacts.Write"/>. The output folder is then always kept.</summary>
    public IReadOnlyList<string> Files { get; init; } = [];
}

/// <summary>What an output folder knows of the point that is predicted with.</summary>
/// <param name="Facts">The method's own, from its inspection.</param>
/// <param name="Summarize">Reads all of the point's rows. It gives null for an unfinished run.</param>
internal sealed record StoredRun(JsonElement Facts, InspectionResult Inspection, Func<MethodSummary?> Summarize);
