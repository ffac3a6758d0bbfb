using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace Certify.Silo;

/// <summary>Leaves signals to the command that owns the host.</summary>
internal sealed class CallerLifetime : IHostLifetime
{
    /// <summary>A host that reads no configuration, logs nothing and handles no signal.</summary>
    public static HostApplicationBuilder CreateBuilder()
    {
        var builder = Host.CreateEmptyApplicationBuilder(new HostApplicationBuilderSettings { ContentRootPath = AppContext.BaseDirectory });
        builder.Services.AddSingleton<IHostLifetime, CallerLifetime>();
        return builder;
    }

    public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
}
