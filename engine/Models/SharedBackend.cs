using Certify.Core.Contract;
using Certify.Engine.Onnx;

namespace Certify.Engine.Models;

/// <summary>
/// One worker's hold on a model that all workers of a device use, so that its weights lie once in memory and in the shared
/// cache. The last hold to be disposed unloads it.
/// </summary>
internal sealed class SharedBackend : IBackend
{
    private static readonly Dictionary<object, Entry> Loaded = [];

    private readonly object _key;
    private readonly Entry _entry;
    private bool _released;

    private SharedBackend(object key, Entry entry) => (_key, _entry) = (key, entry);

    public IReadOnlyList<long>? InputDimensions => _entry.Backend.Value.InputDimensions;

    public Precision Precision => _entry.Backend.Value.Precision;

    public ModelRuntime Runtime => _entry.Backend.Value.Runtime;

    public OnnxGraph? Graph => _entry.Backend.Value.Graph;

    public bool IsEquilibrium => _entry.Backend.Value.IsEquilibrium;

    public IReadOnlyList<string> OperatorsOnCpu => _entry.Backend.Value.OperatorsOnCpu;

    public static SharedBackend Open(ModelFile file, ModelOptions options, Device device, Func<IBackend> open)
    {
        var versions = file.Companions.Prepend(file.Path).Select(Version);
        object key = (
            string.Join('\n', versions), options.Path, options.Output, options.Precision, options.Solver, options.TakesMask,
            options.Timestep, options.Runtime, options.Segments, device,
            file.Format == ModelFormat.TorchScript ? options.Forbidden : Effects.None);
        SharedBackend hold;
        lock (Loaded)
        {
            Loaded.TryAdd(key, new Entry(new Lazy<IBackend>(open)));
            hold = new SharedBackend(key, Loaded[key]);
            hold._entry.Holds++;
        }

        try
        {
            _ = hold._entry.Backend.Value;
            return hold;
        }
        catch
        {
            hold.Dispose();
            throw;
        }
    }

    public BackendOutput Run(Memory<float> input, long[] dimensions) => _entry.Backend.Value.Run(input, dimensions);

    public bool FindsTopClasses(int axis) => _entry.Backend.Value.FindsTopClasses(axis);

    public BackendOutput RunTopClasses(Memory<float> input, long[] dimensions, int axis) =>
        _entry.Backend.Value.RunTopClasses(input, dimensions, axis);

    public void Dispose()
    {
        lock (Loaded)
        {
            if (!_released && --_entry.Holds == 0 && Loaded.Remove(_key) && _entry.Backend.IsValueCreated)
            {
                _entry.Backend.Value.Dispose();
                Glibc.ReturnFreedMemory();
            }

            _released = true;
        }
    }

    // Of the file behind any link, so that a model replaced on a running silo is loaded anew.
    private static string Version(string path)
    {
        using var file = File.OpenHandle(path);
        return $"{path} {RandomAccess.GetLength(file)} {File.GetLastWriteTimeUtc(file).Ticks}";
    }

    private sealed record Entry(Lazy<IBackend> Backend)
    {
        public int Holds { get; set; }
    }
}
