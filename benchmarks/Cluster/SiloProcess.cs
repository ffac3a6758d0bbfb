using System.Diagnostics;

namespace Certify.Benchmarks.Cluster;

/// <summary>A real <c>certify silo</c> with one worker.</summary>
internal sealed class SiloProcess : IDisposable
{
    private readonly Stopwatch _clock = Stopwatch.StartNew();
    private readonly HttpClient _http;
    private readonly Process _process;
    private readonly Task<string> _log;

    public SiloProcess(Bench bench, LocalStorage storage)
    {
        var port = CertifyRun.FreePort();
        _http = new HttpClient(new SocketsHttpHandler { UseProxy = false }) { BaseAddress = new Uri($"http://127.0.0.1:{port}") };
        _process = Bench.Start(
            bench.Certify,
            ["silo", "--storage", storage.Connection, "--workers", "1", "--http-port", $"{port}", "--cache", bench.Scratch("cache")]);
        _log = _process.StandardError.ReadToEndAsync();
    }

    /// <summary>Its resident bytes, live tensors and open files.</summary>
    public async Task<(long Memory, double Tensors, int Files)> HeldAsync()
    {
        var metrics = await ServedMetrics.ReadAsync(_http);
        _process.Refresh();
        return (_process.WorkingSet64, metrics.Total("certify_tensors"), _process.HandleCount);
    }

    public async Task<Usage> UntilWorkingAsync()
    {
        for (; !_process.HasExited; await Task.Delay(350))
        {
            if (await CertifyRun.ReadAsync(_http, _process, _clock) is { Passes: > 0 } usage)
            {
                return usage;
            }
        }

        throw new BenchmarkException(await _log);
    }

    public void Dispose()
    {
        _process.Kill();
        _process.WaitForExit();
        _process.Dispose();
        _http.Dispose();
    }
}
