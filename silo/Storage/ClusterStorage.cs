using Certify.Grains.Storage;
using Certify.Silo.Storage.AzureStorage;
using Certify.Silo.Storage.PostgreSql;

namespace Certify.Silo.Storage;

/// <summary>
/// What <c>--storage</c> names: the service that holds the membership, reminders, states and files of any number of clusters.
/// No message made by one quotes the text that named it, which may hold a secret.
/// </summary>
internal abstract class ClusterStorage
{
    /// <summary>The name of Orleans' own provider, which the grains reach through <see cref="ClusterStates"/>.</summary>
    public const string ProviderName = "provider";

    /// <summary>A name, an address, or the folder of a Unix socket.</summary>
    public abstract string Host { get; }

    /// <summary>The host and port, for messages.</summary>
    public abstract string Location { get; }

    /// <summary>The most calls for files and states that one process makes at once.</summary>
    public virtual int CallsAtOnce => int.MaxValue;

    /// <exception cref="Core.InputException">The text names no storage.</exception>
    public static ClusterStorage Parse(string text, bool managedIdentity = false)
    {
        text = text.Trim().Trim('"', '\'');
        if (!PostgresUrl.Matches(text))
        {
            return StorageAccount.Parse(text, managedIdentity ? StorageAccount.ManagedIdentity() : null);
        }

        return managedIdentity
            ? throw new Core.InputException("--managed-identity is for Azure Storage. Leave it out with a postgresql:// URL.")
            : new PostgresDatabase(PostgresUrl.Parse(text, Environment.GetEnvironmentVariable));
    }

    public abstract IClusterStore Open(string cluster, StorageCalls calls);

    /// <summary>Adds membership, reminders, and the provider of states under <see cref="ProviderName"/>.</summary>
    public abstract void Configure(ISiloBuilder silo, string cluster);

    public abstract void Configure(IClientBuilder client);

    /// <summary>What a call's failure means; null if it is not the storage's.</summary>
    public abstract StorageFault? Diagnose(Exception failure);
}

/// <summary>One cluster's part of a <see cref="ClusterStorage"/>.</summary>
internal interface IClusterStore : IStore
{
    /// <summary>Makes whatever is missing. Any number of silos may do so at once.</summary>
    Task CreateAsync(CancellationToken cancellation);

    /// <summary>Whether a silo has ever started here.</summary>
    Task<bool> ExistsAsync(CancellationToken cancellation);

    /// <summary>Clears one state without reading it, which Orleans' providers cannot do.</summary>
    Task ClearStateAsync(string stateName, GrainId grain, CancellationToken cancellation);

    /// <inheritdoc cref="IStateStorage.ClearAllAsync"/>
    Task ClearStatesAsync(string stateName, GrainId prefix, CancellationToken cancellation);
}

/// <param name="Reason">In words without secrets.</param>
/// <param name="Advice">What the user must do; null if time may cure it.</param>
internal sealed record StorageFault(string Reason, string? Advice = null);
