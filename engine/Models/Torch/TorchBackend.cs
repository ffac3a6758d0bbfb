using System.Runtime.InteropServices;
using Certify.Engine.Equilibria;
using static TorchSharp.torch;

namespace Certify.Engine.Models.Torch;

/// <summary>Any libtorch module as a model. It owns the module, and puts it in evaluation mode on its device.</summary>
internal sealed class TorchBackend : IBackend
{
    private readonly Func<Tensor, Tensor> _forward;
    private readonly Device _device;
    private readonly ScalarType _type;

    /// <param name="forward">Calls the module and picks its output.</param>
    public TorchBackend(nn.Module module, Func<Tensor, Tensor> forward, ModelOptions options, Core.Contract.Device device)
    {
        if (options.Precision == Precision.Tf32)
        {
            // libtorch has one switch for the whole process, which would reach other sweeps too.
            throw Onnx.OnnxSession.Tf32Unavailable(options);
        }

        (Module, _forward, _device) = (module, forward, LibTorch.Start(device));
        var stored = module.parameters().Select(parameter => parameter.dtype).FirstOrDefault(is_floating_point, ScalarType.Float32);
        Precision = options.Precision ?? Enum.GetValues<Precision>().FirstOrDefault(precision => TypeOf(precision) == stored);
        _type = TypeOf(Precision);
        if (_type != stored)
        {
            TorchSharp.ModuleExtensionMethods.to(module, _type);
        }

        TorchSharp.ModuleExtensionMethods.to(module, _device);
        module.eval();
    }

    public nn.Module Module { get; }

    /// <summary>A faster form of the module, which this then owns too.</summary>
    public FrozenForward? Frozen { get; set; }

    /// <summary>What else the forward function needs, which this then owns too.</summary>
    public IDisposable? Companion { get; init; }

    /// <summary>The parts of an equilibrium model; null for any other.</summary>
    public Equilibrium? Equilibrium { get; init; }

    public bool IsEquilibrium => Equilibrium is not null;

    public IReadOnlyList<long>? InputDimensions { get; init; }

    public Precision Precision { get; }

    /// <summary>The line of a libtorch error that states its cause, without the TorchScript and C++ stack traces.</summary>
    public static string Cause(Exception error)
    {
        var lines = error.Message.Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);
        var cause = lines.LastOrDefault(line => line.Split(':')[0].EndsWith("Error", StringComparison.Ordinal)) ?? lines.FirstOrDefault("");
        return cause.Replace("RuntimeError: ", "").TrimEnd('.', ':') + ".";
    }

    public BackendOutput Run(Memory<float> input, long[] dimensions) => Run(input, dimensions, Forward);

    public bool FindsTopClasses(int axis) => true;

    public BackendOutput RunTopClasses(Memory<float> input, long[] dimensions, int axis)
    {
        var classes = 0L;
        var output = Run(input, dimensions, pixels =>
        {
            var scores = Forward(pixels);
            if (scores.ndim != 4)
            {
                return scores;
            }

            // A sum minus itself is 0 if every term is finite, and otherwise NaN.
            classes = scores.shape[axis];
            var sums = scores.sum(axis, keepdim: true);
            return scores.argmax(axis, keepdim: true).to(ScalarType.Float32) + (sums - sums);
        });
        return output with { Classes = classes };
    }

    /// <summary>From float32 to float32, with gradients where they are on.</summary>
    /// <exception cref="BackendException">The model failed on this input.</exception>
    public Tensor Forward(Tensor input)
    {
        try
        {
            using var time = ModelTime.Start();
            return (Frozen?.Forward(input) ?? _forward(input.to(_type, _device))).to(ScalarType.Float32);
        }
        catch (Exception error) when (error is ExternalException or NotImplementedException or ArgumentOutOfRangeException)
        {
            throw new BackendException(error is ExternalException ? Cause(error) : "Its answer is not made of tensors.", error);
        }
    }

    public void Dispose()
    {
        Frozen?.Dispose();
        Companion?.Dispose();
        Module.Dispose();
    }

    private static BackendOutput Run(Memory<float> input, long[] dimensions, Func<Tensor, Tensor> forward)
    {
        LibTorch.MakeRepeatable();
        using var scope = NewDisposeScope();
        using var noGradients = no_grad();
        var tensor = empty(dimensions, ScalarType.Float32);
        MemoryMarshal.AsBytes(input.Span).CopyTo(tensor.bytes);
        var output = forward(tensor).cpu().contiguous().DetachFromDisposeScope();
        return new BackendOutput(MemoryMarshal.Cast<byte, float>(output.bytes), output.shape, output);
    }

    private static ScalarType TypeOf(Precision precision) => precision switch
    {
        Precision.Float16 => ScalarType.Float16,
        Precision.Bfloat16 => ScalarType.BFloat16,
        Precision.Float64 => ScalarType.Float64,
        _ => ScalarType.Float32,
    };
}
