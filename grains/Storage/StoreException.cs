namespace Certify.Grains.Storage;

/// <summary>Storage cannot be used until someone acts, as when the disk is full. The message says what to do.</summary>
[GenerateSerializer]
internal sealed class StoreException(string message) : IOException(message)
{
    [Id(0)]
    public StoreTrouble Trouble { get; init; }

    public static StoreException Newer(string what, int format, int known) =>
        new($"{what} has format {format}, and this version of certify reads up to format {known}. Use the later version that wrote it.")
        {
            Trouble = StoreTrouble.Newer,
        };

    public static StoreException Damaged(string what) =>
        new($"{what} is damaged. Run the sweep again in a new place.") { Trouble = StoreTrouble.Damaged };

    /// <summary>Orleans wraps what a storage provider throws. This is the cause, if it is of this kind.</summary>
    public static StoreException? Behind(Exception failure) =>
        failure.InnerException is { } inner ? inner as StoreException ?? Behind(inner) : null;
}

internal enum StoreTrouble
{
    /// <summary>The storage as a whole will not serve.</summary>
    Refused,

    /// <summary>One value is from a later release.</summary>
    Newer,

    /// <summary>One value is unreadable, or missing.</summary>
    Damaged,
}
