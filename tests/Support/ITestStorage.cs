namespace Certify.Tests.Support;

/// <summary>A server that can be a cluster's <c>--storage</c>.</summary>
internal interface ITestStorage : IDisposable
{
    string ConnectionString { get; }

    /// <summary>The key or password, which must appear in no output.</summary>
    string Secret { get; }

    /// <summary>Takes it down as roughly as it can survive.</summary>
    void Stop();

    void Start();
}

public enum StorageKind
{
    Azure,
    Postgres,
}

internal static class StorageKinds
{
    public static ITestStorage Shared(this StorageKind kind) => kind == StorageKind.Azure ? Azurite.Shared : Postgres.Shared;

    /// <summary>A server that the test may stop.</summary>
    public static ITestStorage StartOwn(this StorageKind kind) => kind == StorageKind.Azure ? new Azurite() : new Postgres();
}
