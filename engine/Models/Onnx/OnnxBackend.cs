using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using System.Text.RegularExpressions;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Engine.Onnx;
using Certify.Engine.Onnx.Reading;
using Microsoft.ML.OnnxRuntime;
using Microsoft.ML.OnnxRuntime.Tensors;

namespace Certify.Engine.Models.Onnx;

/// <summary>An ONNX model in ONNX Runtime. A float32 input is read where it lies.</summary>
internal sealed partial class OnnxBackend : IBackend
{
    private readonly OnnxSession _session;
    private readonly Precision _inputFormat;
    private readonly string[] _input;
    private readonly TimestepInput? _timestep;
    private readonly string[] _output;
    private readonly RunOptions _run;
    private readonly Lazy<OnnxGraph>? _graph;

    private OnnxBackend(OnnxSession opened, ModelSource source, ModelOptions options, string key)
    {
        _session = opened;
        var session = opened.Runtime;
        _timestep = TimestepInput.Find(session, options);
        _input = [.. session.InputNames.Where(name => name != _timestep?.Name)
            .OrderBy(name => name.Equals("mask", StringComparison.OrdinalIgnoreCase))];
        if (_input.Length != 1 && !(options.TakesMask && _input.Length == 2))
        {
            throw new InputException(
                $"{options.Path} takes {session.InputNames.Count} inputs ({string.Join(", ", session.InputNames)}). "
                + ModelInputs.Advice(options, key));
        }

        var input = session.InputMetadata[_input[0]];
        _inputFormat = PrecisionOf(input) ?? throw new InputException(
            $"{options.Path} takes {(input.IsTensor ? input.ElementDataType.ToString().ToLowerInvariant() : "no tensor")} as input, "
            + "which cannot hold noisy pixels. Export it with a float32 input.");
        Precision = opened.Converted ?? _inputFormat;
        if (options.Precision is { } asked && asked != Precision)
        {
            throw new InputException(
                $"{key}.precision = {asked.ToString().ToLowerInvariant()} cannot apply to {options.Path}: "
                + "only float32 can be changed, to tf32 or float16. Otherwise an ONNX model computes in its own "
                + $"format, here {Precision.ToString().ToLowerInvariant()}. Remove the option, or export the model in that format.");
        }

        InputDimensions = input.Dimensions is [] ? null
            : [.. Lengths(input).Select((length, axis) => axis == 1 && length > 0 ? length + _input.Length - 1 : length)];
        var outputs = opened.Outputs.Select(output => Describe(output, session.OutputMetadata[output])).ToList();
        _output = [outputs[OutputChoice.Pick(outputs, options, key)].Name];
        _graph = opened.Device.Kind != DeviceKind.Cpu || opened.Converted is not null
            ? null
            : new(() => OnnxModel.Read(source).Graph.For(_output[0]));
        _run = new RunOptions { LogSeverityLevel = OrtLoggingLevel.ORT_LOGGING_LEVEL_FATAL };
    }

    public IReadOnlyList<long>? InputDimensions { get; }

    public Precision Precision { get; }

    public OnnxSignature Signature => new(_output[0], _input.ElementAtOrDefault(1), _timestep);

    public ModelRuntime Runtime => ModelRuntime.Onnxruntime;

    public OnnxGraph? Graph => _graph?.Value;

    public IReadOnlyList<string> OperatorsOnCpu => _session.OperatorsOnCpu;

    public static OnnxBackend Open(string path, ModelOptions options, string key, Device device) =>
        Open(new ModelSource(path, null), options, key, device);

    public static OnnxBackend Open(byte[] model, ModelOptions options, string key, Device device) =>
        Open(new ModelSource($"{options.Path}", model), options, key, device);

    public BackendOutput Run(Memory<float> input, long[] dimensions)
    {
        var results = Fetch(input, dimensions, _output);
        return FromTensor(results[0], results);
    }

    public bool FindsTopClasses(int axis) => _session.TopClass == new TopClassOutputs(_output[0], axis);

    public BackendOutput RunTopClasses(Memory<float> input, long[] dimensions, int axis)
    {
        var results = Fetch(input, dimensions, [_session.TopClass!.Classes, _session.TopClass.Dimensions]);
        return FromTensor(results[0], results) with { Classes = results[1].GetTensorDataAsSpan<long>()[axis] };
    }

    public void Dispose()
    {
        _run.Dispose();
        _session.Dispose();
    }

    private static OnnxBackend Open(ModelSource source, ModelOptions options, string key, Device device)
    {
        RequireWithinLimits(OnnxModel.Read(source).Graph, options);
        OnnxSession? session = null;
        try
        {
            session = OnnxSession.Open(source, options, key, device);
            return new OnnxBackend(session, source, options, key);
        }
        catch (OnnxRuntimeException error)
        {
            throw new InputException(
                $"{options.Path} cannot be loaded by ONNX Runtime {OnnxRuntimeSetup.Version}: {Cause(error)} "
                + "If the file is whole, export it again with opset 13 to 20.",
                error);
        }
        catch (InputException)
        {
            session?.Dispose();
            throw;
        }
    }

    private static void RequireWithinLimits(OnnxGraph graph, ModelOptions options)
    {
        try
        {
            // A cap on the managed heap alone also counts as the available memory, and does not bind the runtime.
            OnnxLimits.Check(graph, Math.Max(GC.GetGCMemoryInfo().TotalAvailableMemoryBytes, int.MaxValue));
        }
        catch (OnnxException error)
        {
            throw new InputException($"{options.Path} cannot be run. {error.Message} Check its export.", error);
        }
    }

    private static Precision? PrecisionOf(NodeMetadata node) => !node.IsTensor ? null : node.ElementDataType switch
    {
        TensorElementType.Float => Precision.Float32,
        TensorElementType.Float16 => Precision.Float16,
        TensorElementType.Double => Precision.Float64,
        _ => null,
    };

    private static long[] Lengths(NodeMetadata node) => [.. node.Dimensions.Select(length => length > 0 ? length : -1L)];

    private static OutputChoice.Candidate Describe(string name, NodeMetadata node) =>
        new(name, PrecisionOf(node) is null ? null : Lengths(node));

    private static BackendOutput FromTensor(OrtValue tensor, IDisposable owner)
    {
        var type = tensor.GetTensorTypeAndShape();
        if (type.ElementDataType == TensorElementType.Float)
        {
            return new BackendOutput(tensor.GetTensorDataAsSpan<float>(), type.Shape, owner);
        }

        using (owner)
        {
            var widened = OrtValue.CreateAllocatedTensorValue(OrtAllocator.DefaultInstance, TensorElementType.Float, type.Shape);
            var values = widened.GetTensorMutableDataAsSpan<float>();
            if (type.ElementDataType == TensorElementType.Float16)
            {
                TensorPrimitives.ConvertToSingle(MemoryMarshal.Cast<byte, Half>(tensor.GetTensorMutableRawData()), values);
            }
            else
            {
                TensorPrimitives.ConvertTruncating(tensor.GetTensorDataAsSpan<double>(), values);
            }

            return new BackendOutput(values, type.Shape, widened);
        }
    }

    /// <summary>The runtime's error, cut down to the part that states its cause.</summary>
    public static string Cause(OnnxRuntimeException error) =>
        Noise().Replace(error.Message, "").ReplaceLineEndings(" ").Trim(' ', '.') + ".";

    // The error code, and places in the runtime's own source with their C++ signatures.
    [GeneratedRegex(@"\[ErrorCode:\w+\]|Load model from .*? failed:|\S+\.(cc|h):\d+ (.*? was false\.)?")]
    private static partial Regex Noise();

    private IDisposableReadOnlyCollection<OrtValue> Fetch(Memory<float> input, long[] dimensions, string[] outputs)
    {
        try
        {
            using var tensor = _input.Length == 1 ? ToTensor(input, dimensions) : Channels(input, dimensions, ..^1);
            using var second = _input.Length == 1 ? _timestep?.For(dimensions[0]) : Channels(input, dimensions, ^1..);
            using var time = ModelTime.Start();
            return _session.Runtime.Run(
                _run, _timestep is null ? _input : [_input[0], _timestep.Name], second is null ? [tensor] : [tensor, second], outputs);
        }
        catch (OnnxRuntimeException error)
        {
            throw new BackendException(Cause(error), error);
        }
    }

    private OrtValue Channels(Memory<float> input, long[] dimensions, Range channels)
    {
        var (first, count) = channels.GetOffsetAndLength((int)dimensions[1]);
        var plane = (int)(input.Length / dimensions[0] / dimensions[1]);
        var values = new float[dimensions[0] * count * plane];
        for (var row = 0; row < dimensions[0]; row++)
        {
            input.Slice(((row * (int)dimensions[1]) + first) * plane, count * plane).CopyTo(values.AsMemory(row * count * plane));
        }

        return ToTensor(values, [dimensions[0], count, .. dimensions[2..]]);
    }

    private OrtValue ToTensor(Memory<float> input, long[] dimensions)
    {
        if (_inputFormat == Precision.Float32)
        {
            return OrtValue.CreateTensorValueFromMemory(OrtMemoryInfo.DefaultInstance, input, dimensions);
        }

        var half = _inputFormat == Precision.Float16;
        var tensor = OrtValue.CreateAllocatedTensorValue(
            OrtAllocator.DefaultInstance, half ? TensorElementType.Float16 : TensorElementType.Double, dimensions);
        if (half)
        {
            TensorPrimitives.ConvertToHalf(input.Span, MemoryMarshal.Cast<byte, Half>(tensor.GetTensorMutableRawData()));
        }
        else
        {
            TensorPrimitives.ConvertTruncating<float, double>(input.Span, tensor.GetTensorMutableDataAsSpan<double>());
        }

        return tensor;
    }
}
