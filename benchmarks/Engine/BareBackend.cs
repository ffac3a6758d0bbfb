using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine;
using Certify.Engine.Models;
using Certify.Engine.Models.Onnx;
using Certify.Engine.Models.Torch;
using Certify.Engine.Noise;

namespace Certify.Benchmarks.Engine;

/// <summary>The ceiling of a run: the runtime alone on every core, on a constant batch, with no noise, grains or storage.</summary>
internal sealed class BareBackend(string path, Shape shape) : IDisposable
{
    private readonly List<IBackend> _backends = [.. Enumerable.Range(0, Environment.ProcessorCount).Select(_ => Open(path))];

    public double SamplesPerSecond(int batch, TimeSpan window) => batch * Speed.Of(window, _backends.ConvertAll<Action>(backend =>
    {
        var input = new AlignedBuffer().Take(batch * shape.Length);
        input.Span.Fill(0.5f);
        GaussianNoise.Add(default, 0, 0.25f, input.Span, input.Span);
        return () => backend.Run(input, [batch, shape.Channels, shape.Height, shape.Width]).Dispose();
    }));

    public void Dispose() => _backends.ForEach(backend => backend.Dispose());

    private static IBackend Open(string path)
    {
        var options = new ModelOptions { Path = new InputPath(path) };
        return path.EndsWith(".onnx", StringComparison.Ordinal)
            ? OnnxBackend.Open(path, options, ModelLoader.ModelKey, Device.Cpu)
            : TorchScript.Open(path, options, ModelLoader.ModelKey, Device.Cpu, gradients: false);
    }
}
