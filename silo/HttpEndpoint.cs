using System.Net;
using Certify.Grains;
using Certify.Grains.Workers;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using OpenTelemetry.Metrics;

namespace Certify.Silo;

/// <summary>
/// Serves <c>/healthz</c>, <c>/readyz</c> and <c>/metrics</c>, and nothing that changes anything. It is a host of its own, so that
/// it answers while the silo joins and drains, and so that a run without it never loads a web server.
/// </summary>
internal static class HttpEndpoint
{
    public static async Task<IAsyncDisposable> StartAsync(IPEndPoint endpoint, IServiceProvider silo, CancellationToken cancellation)
    {
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions { ContentRootPath = AppContext.BaseDirectory });
        var port = Ports.Free(endpoint.Address, endpoint.Port, "--http-port");
        builder.WebHost.UseKestrelCore().ConfigureKestrel(server => server.Listen(endpoint.Address, port));
        builder.Services.AddRoutingCore().AddSingleton<IHostLifetime, CallerLifetime>();
        builder.Services.AddOpenTelemetry().WithMetrics(metrics => metrics
            .AddMeter(GrainMetrics.MeterName)
            .AddPrometheusExporter(exporter =>
            {
                exporter.ScopeInfoEnabled = false;
                exporter.TargetInfoEnabled = false;
            }));

        var life = silo.GetRequiredService<IHostApplicationLifetime>();
        var pool = silo.GetRequiredService<WorkerPool>();
        var app = builder.Build();
        app.MapPrometheusScrapingEndpoint();
        app.MapGet("/healthz", context => AnswerAsync(context, pool.NoDeviceLeft.IsCompleted ? "no device works" : null));
        app.MapGet("/readyz", context => AnswerAsync(
            context, life.ApplicationStarted.IsCancellationRequested && !pool.IsDraining ? null : "joining or draining"));
        await app.StartAsync(cancellation);
        silo.GetRequiredService<GrainMetrics>().Publish();
        return app;
    }

    private static Task AnswerAsync(HttpContext context, string? problem)
    {
        context.Response.StatusCode = problem is null ? StatusCodes.Status200OK : StatusCodes.Status503ServiceUnavailable;
        return context.Response.WriteAsync($"{problem ?? "ok"}\n");
    }
}
