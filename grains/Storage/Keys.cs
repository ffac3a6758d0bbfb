namespace Certify.Grains.Storage;

/// <summary>The layout of the store. An ordinal numbers a sweep's items across its samplings.</summary>
internal static class Keys
{
    public const string States = "states/";

    public static string State(string sweep) => States + sweep;

    public static string Plan(string hash) => $"plans/{hash}";

    public static string Page(string sweep, long page) => $"sweeps/{sweep}/pages/{page}";

    public static string Result(string sweep, long ordinal) => $"sweeps/{sweep}/results/{ordinal}";

    public static string Artifact(string sweep, string path) => $"sweeps/{sweep}/files/{path}";

    /// <summary>The prefix of all that is of no use once the sweep has finished.</summary>
    public static string Work(string sweep) => $"sweeps/{sweep}/work/";

    public static string Checkpoint(string sweep, long ordinal) => $"{Work(sweep)}{ordinal}/checkpoint";

    public static string Seed(string sweep, long ordinal) => $"{Work(sweep)}{ordinal}/seed";

    public static string NewParcel(string sweep) => $"{Work(sweep)}parcels/{Guid.NewGuid():N}";

    public static string Deaths(string sweep, int attempt, string unit) => $"{Work(sweep)}deaths/{attempt}/{unit}";
}
