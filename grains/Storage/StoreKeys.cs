namespace Certify.Grains.Storage;

/// <summary>The layout of the store. An ordinal numbers a sweep's items across its samplings.</summary>
internal static class StoreKeys
{
    public const string Entries = "states/";
    public const string Plans = "plans/";
    public const string Uploads = "uploads/";

    /// <summary>Lists the sweep, and gives the format of what is stored for it. In format 1 it was the sweep's whole state.</summary>
    public static string Entry(string sweep) => Entries + sweep;

    public static string Plan(string hash) => Plans + hash;

    /// <summary>A piece of an uploaded file, or the list of a sweep's uploaded files.</summary>
    public static string Upload(string hash) => Uploads + hash;

    /// <summary>The prefix of all the files that belong to one sweep alone.</summary>
    public static string Sweep(string sweep) => $"sweeps/{sweep}/";

    /// <summary>The sweep's points with the paths that its submitter gave.</summary>
    public static string Submitted(string sweep) => $"{Sweep(sweep)}submitted";

    public static string Page(string sweep, long page) => $"{Sweep(sweep)}pages/{page}";

    public static string Result(string sweep, long ordinal) => $"{Sweep(sweep)}results/{ordinal}";

    public static string Artifact(string sweep, string path) => $"{Sweep(sweep)}files/{path}";

    /// <summary>The prefix of the files that are of no use once the sweep has finished.</summary>
    public static string Work(string sweep) => $"{Sweep(sweep)}work/";

    public static string Seed(string sweep, long ordinal) => $"{Work(sweep)}{ordinal}/seed";

    public static string NewPayload(string sweep) => $"{Work(sweep)}parcels/{Guid.NewGuid():N}";
}
