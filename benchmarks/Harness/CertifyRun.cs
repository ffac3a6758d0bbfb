using System.Diagnostics;
using System.Net;

namespace Certify.Benchmarks.Harness;

/// <summary>What a running process has used and done: so far, or between two moments.</summary>
internal sealed record Usage(double Seconds, double ProcessorSeconds, double ModelSeconds, double Passes)
{
    /// <summary>The most resident memory since the process started.</summary>
    public long PeakBytes { get; init; }

    public double PassesPerSecond => Passes / Seconds;

    public static Usage operator -(Usage later, Usage earlier) => new(
        later.Seconds - earlier.Seconds,
        later.ProcessorSeconds - earlier.ProcessorSeconds,
        later.ModelSeconds - earlier.ModelSeconds,
        later.Passes - earlier.Passes)
    {
        PeakBytes = later.PeakBytes,
    };
}

/// <summary>Measures a real <c>certify run</c> after its start-up, through the metrics that it serves on loopback.</summary>
internal static class CertifyRun
{
    private static readonly TimeSpan WarmUp = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(0.5);

    /// <summary>Runs a sweep for the bench's window, or until it ends, and then stops it.</summary>
    /// <param name="arguments">The sweep file and any flags.</param>
    public static async Task<Usage> MeasureAsync(Bench bench, params string[] arguments)
    {
        var port = FreePort();
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false }) { BaseAddress = new Uri($"http://127.0.0.1:{port}") };
        using var process = Bench.Start(bench.Certify, ["run", .. arguments, "--out", bench.Scratch("run"), "--http-port", $"{port}"]);
        var (clock, log) = (Stopwatch.StartNew(), process.StandardError.ReadToEndAsync());
        Usage? started = null, first = null, last = null;
        try
        {
            while (!process.HasExited && !(last?.Seconds - first?.Seconds >= bench.Window.TotalSeconds))
            {
                await Task.Delay(Interval);
                if (await ReadAsync(http, process, clock) is { Passes: > 0 } now && now.Passes != last?.Passes)
                {
                    started ??= now;
                    first ??= now.Seconds - started.Seconds >= WarmUp.TotalSeconds ? now : null;
                    last = now;
                }
            }
        }
        finally
        {
            process.Kill();
            await process.WaitForExitAsync();
        }

        return first is not null && last!.Seconds - first.Seconds >= Math.Min(2, bench.Window.TotalSeconds)
            ? last - first
            : throw new BenchmarkException($"The run ended too soon to be measured; it needs 5 seconds of work.\n{await log}");
    }

    public static async Task<Usage?> ReadAsync(HttpClient http, Process process, Stopwatch clock)
    {
        try
        {
            var metrics = await ServedMetrics.ReadAsync(http);
            process.Refresh();
            return new Usage(
                clock.Elapsed.TotalSeconds,
                process.TotalProcessorTime.TotalSeconds,
                metrics.Total("certify_model_seconds_total"),
                metrics.Total("certify_forward_passes_total"))
            {
                PeakBytes = process.PeakWorkingSet64,
            };
        }
        catch (Exception error) when (error is HttpRequestException or InvalidOperationException)
        {
            // It is not listening yet, or has ended.
            return null;
        }
    }

    public static int FreePort() => Silo.Ports.Free(IPAddress.Loopback);
}
