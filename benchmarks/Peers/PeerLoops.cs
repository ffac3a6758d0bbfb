using System.Diagnostics;
using System.Text.Json;

namespace Certify.Benchmarks.Peers;

/// <param name="Setting">The fastest of those that it tried, in words.</param>
/// <param name="Speed">In samples a second.</param>
internal sealed record Peer(string Name, string Setting, double Speed);

/// <summary>A running <c>loops.py</c>. It compiles and tunes once, and is idle between measurements.</summary>
internal sealed class PeerLoops : IDisposable
{
    private readonly Process _process;
    private readonly Task<string> _log;

    private PeerLoops(Process process)
    {
        _process = process;
        _log = process.StandardError.ReadToEndAsync();
    }

    public static async Task<PeerLoops> StartAsync(ComparedModel model, TimeSpan window) => new(Python.Start(
        "loops.py",
        model.Name,
        await model.FileAsync("onnx"),
        model.Dimensions,
        string.Join(',', model.Batches),
        string.Join(',', model.CompiledBatches),
        $"{window.TotalSeconds}"));

    public async Task<Peer[]> MeasureAsync()
    {
        await _process.StandardInput.WriteLineAsync();
        var answer = await _process.StandardOutput.ReadLineAsync() ?? throw new BenchmarkException($"loops.py failed:\n{await _log}");
        return JsonSerializer.Deserialize<Peer[]>(answer)!;
    }

    public void Dispose()
    {
        _process.Kill(entireProcessTree: true);
        _process.Dispose();
    }
}
