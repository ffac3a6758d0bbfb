using System.Text.Json;
using System.Text.Json.Nodes;
using Certify.Core.Contract;

namespace Certify.Core.Sweeps;

/// <summary>One setting of a sweep.</summary>
/// <param name="Name">Unique in the sweep, and safe in a file name.</param>
/// <param name="Settings">Every option with its value, defaults included, in the form of a sweep file.</param>
internal sealed record PointPlan(string Name, string Method, JsonObject Settings)
{
    /// <summary>What planning chose for options that the user left open, by dotted key. See <see cref="SettledOptions"/>.</summary>
    public IReadOnlyDictionary<string, string>? Settled { get; init; }

    /// <summary>
    /// The fields that <see cref="SweptOptions"/> adds to the point's rows. Null where nothing is swept, and in plans of format 1,
    /// whose rows therefore stay as they were.
    /// </summary>
    public JsonObject? Swept { get; init; }

    /// <summary>Until the point is planned, the dotted keys that the user wrote. Its files may fill in the others.</summary>
    public IReadOnlyList<string>? Written { get; init; }
}

/// <summary>Points that share their samples, and what was found in their files.</summary>
/// <param name="Points">Rising indices into the sweep's points.</param>
internal sealed record SamplingPlan(IReadOnlyList<int> Points, InspectionResult Inspection, JsonElement Facts);

/// <summary>A checked sweep with all that its results depend on: the content of <c>sweep.json</c>.</summary>
internal sealed record SweepPlan
{
    public const int CurrentFormat = 2;

    /// <summary>Earlier formats have no <see cref="PointPlan.Settled"/>.</summary>
    public const int FirstFormatWithSettled = 2;

    public int Format { get; init; } = CurrentFormat;

    /// <summary>
    /// A hash of the settings, the inputs' contents and the kind of device. It leaves out where the files lie and what planning settled,
    /// so that the same command finds its sweep again after a move or an upgrade. For that, a new option must be null by default.
    /// </summary>
    public required string Id { get; init; }

    /// <summary>The sweep file's name, for lists.</summary>
    public required string Name { get; init; }

    public required DeviceKind Device { get; init; }

    /// <summary>The model of the GPUs on the machine that planned the sweep; null on the CPU.</summary>
    [System.Text.Json.Serialization.JsonIgnore(Condition = System.Text.Json.Serialization.JsonIgnoreCondition.WhenWritingNull)]
    public string? Gpu { get; init; }

    /// <summary>The number formats that the models compute in.</summary>
    public string Precision => string.Join(", ", Samplings.Select(sampling => sampling.Inspection.Precision).Distinct());

    public required IReadOnlyDictionary<string, string> Versions { get; init; }

    public required IReadOnlyList<PointPlan> Points { get; init; }

    public required IReadOnlyList<SamplingPlan> Samplings { get; init; }

    /// <summary>What the points' files filled in, as sentences for the user.</summary>
    public IReadOnlyList<string>? Notes { get; init; }

    /// <summary>The points of each run that this one extends, oldest first.</summary>
    public IReadOnlyList<IReadOnlyList<PointPlan>> Extends { get; init; } = [];

    /// <summary>Result rows over all points.</summary>
    public long Rows => Samplings.Sum(sampling => (long)sampling.Inspection.Rows * sampling.Points.Count);
}
