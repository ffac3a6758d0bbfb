namespace Certify.Grains.Storage;

/// <summary>The layout of the store. An ordinal numbers a sweep's items across its samplings.</summary>
internal static class StoreKeys
{
    public const string States = "states/";

    public static string State(string sweep) => States + sweep;

    public static string Plan(string hash) => $"plans/{hash}";

    /// <summary>A piece of an uploaded file, or the list of a sweep's uploaded files.</summary>
    public static string Upload(string hash) => $"uploads/{hash}";

    /// <summary>The sweep's points with the paths that its submitter gave.</summary>
    public static string Submitted(string sweep) => $"sweeps/{sweep}/submitted";

    public static string Page(string sweep, long page) => $"sweeps/{sweep}/pages/{page}";

    public static string Result(string sweep, long ordinal) => $"sweeps/{sweep}/results/{ordinal}";

    public static string Artifact(string sweep, string path) => $"sweeps/{sweep}/files/{path}";

    /// <summary>The prefix of all that is of no use once the sweep has finished.</summary>
    public static string Work(string sweep) => $"sweeps/{sweep}/work/";

    public static string Checkpoint(string sweep, long ordinal) => $"{Work(sweep)}{ordinal}/checkpoint";

    public static string Seed(string sweep, long ordinal) => $"{Work(sweep)}{ordinal}/seed";

    public static string NewPayload(string sweep) => $"{Work(sweep)}parcels/{Guid.NewGuid():N}";

    public static string Crashes(string sweep, int attempt, string unit) => $"{Work(sweep)}deaths/{attempt}/{unit}";
}
