using Certify.Core.Contract;
using Certify.Grains.Storage;
using Certify.Grains.Sweeps;
using Certify.Grains.Workers;
using Microsoft.Extensions.DependencyInjection;
using Orleans.Configuration;
using Orleans.Storage;

namespace Certify.Grains;

internal static class GrainHosting
{
    /// <summary>
    /// Adds all that the grains need but an <see cref="IStore"/>, an <see cref="IStateStorage"/> and an <see cref="ISweepInputs"/>,
    /// which are the host's to give.
    /// </summary>
    public static IServiceCollection AddCertifyGrains(
        this IServiceCollection services, GrainOptions options, WorkerLayout workers, MethodCatalog catalog)
    {
        services.AddMetrics();
        services.AddPlacementDirector<PinnedPlacement, PinnedPlacementDirector>();
        return services

            // An item's grain lives once and briefly. By default a million of their addresses would be kept.
            .Configure<GrainDirectoryOptions>(directory => directory.CacheSize = 10_000)
            .AddSingleton(options)
            .AddSingleton(workers)
            .AddSingleton(catalog)
            .AddSingleton<GrainMetrics>()
            .AddKeyedSingleton<IGrainStorage>(IStateStorage.Name, (provider, _) => provider.GetRequiredService<IStateStorage>())
            .AddSingleton<RecordFormat>()
            .AddSingleton<Records>()
            .AddSingleton<PlanLibrary>()
            .AddSingleton<WorkerPool>()
            .AddHostedService<WorkerAnnouncer>();
    }
}
