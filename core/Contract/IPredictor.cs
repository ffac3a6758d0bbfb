using System.Text.Json;
using Certify.Core.Summaries;

namespace Certify.Core.Contract;

/// <summary>
/// The companion <c>METHOD/predict</c>, which <c>certify predict</c> runs on inputs that need no labels. It computes the very function
/// that its method's certificates are about.
/// </summary>
internal interface IPredictor : IMethod
{
    /// <summary>Where a method certifies several functions, it has a predictor for each. This says whether a point is this one's.</summary>
    bool Serves(object point) => true;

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
    /// <summary>Whether the first is a class index (−1 for none) or a list of them, whose names are then printed too.</summary>
    public bool StartWithClasses { get; init; } = true;

    /// <summary>Those that hold a path from <see cref="IArtifacts.Write"/>. The output folder is then always kept.</summary>
    public IReadOnlyList<string> Files { get; init; } = [];
}

/// <summary>What an output folder knows of the point that is predicted with.</summary>
/// <param name="Settings">As they were run, before the user's changes.</param>
/// <param name="Facts">The method's own, from its inspection.</param>
internal sealed record StoredRun(object Settings, JsonElement Facts, InspectionResult Inspection)
{
    /// <summary>Whether the user changes nothing under <c>model</c> and <c>denoiser</c>, so that what was found of them holds.</summary>
    public required bool KeepsModel { get; init; }

    public required bool IsComplete { get; init; }

    /// <summary>Streamed from the file.</summary>
    public required IEnumerable<ResultRow> Rows { get; init; }

    /// <summary>Reads all of the rows.</summary>
    public required Func<MethodSummary> Summarize { get; init; }
}
