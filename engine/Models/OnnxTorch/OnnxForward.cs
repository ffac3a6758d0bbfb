using Certify.Core;
using Certify.Engine.Models.Onnx;
using Certify.Engine.Models.Torch;
using Certify.Engine.Onnx;
using static TorchSharp.torch;

namespace Certify.Engine.Models.OnnxTorch;

/// <summary>An ONNX model's forward pass in libtorch. It gives no answer before a few have been compared with ONNX Runtime's.</summary>
internal sealed class OnnxForward : IDisposable
{
    private readonly Lock _gate = new();
    private readonly OnnxModule _module;
    private readonly ModelOptions _options;
    private readonly OnnxSignature _signature;
    private readonly long _fixedBatch;

    // Unloaded once the comparison has passed.
    private OnnxBackend? _reference;

    private OnnxForward(OnnxModule module, OnnxBackend reference, ModelOptions options)
    {
        _module = module;
        _reference = reference;
        _options = options;
        _signature = reference.Signature;
        _fixedBatch = reference.InputDimensions is [> 0 and var batch, ..] ? batch : 0;
    }

    /// <exception cref="InputException">It cannot be loaded. If only libtorch cannot run it, <see cref="Reason"/> tells why.</exception>
    public static TorchBackend Open(string path, ModelOptions options, string key, Core.Contract.Device device, bool gradients)
    {
        var reference = OnnxBackend.Open(path, options, key, Core.Contract.Device.Cpu);
        try
        {
            var graph = OnnxModel.Read(path).Graph.For(reference.Signature.Output);
            var module = new OnnxModule(graph, LibTorch.Start(device), widens: gradients);
            var forward = new OnnxForward(module, reference, options);
            var precision = gradients && reference.Precision == Precision.Float16 ? Precision.Float32 : reference.Precision;
            return new TorchBackend(module, forward.Run, options with { Precision = precision }, device)
            {
                InputDimensions = reference.InputDimensions,
                Companion = forward,
            };
        }
        catch (Exception error)
        {
            reference.Dispose();
            if (error is LibTorchGapException or OnnxException)
            {
                throw Refusal(options, new LibTorchGapException(error.Message));
            }

            throw;
        }
    }

    /// <summary>Why libtorch cannot run a model that ONNX Runtime can, as a sentence; null for any other error.</summary>
    public static string? Reason(InputException error) => (error.InnerException as LibTorchGapException)?.Message;

    public void Dispose() => _reference?.Dispose();

    private static InputException Refusal(ModelOptions options, LibTorchGapException cause) => new(
        $"{options.Path} cannot run in libtorch, and so gives no gradients: {cause.Message} "
        + "Methods that need no gradients run it in ONNX Runtime. For the others, export it without that part, or as TorchScript.",
        cause);

    private Tensor Run(Tensor input)
    {
        try
        {
            Verify(input);
            return _fixedBatch == 0 || input.shape[0] == _fixedBatch
                ? Answer(input)
                : cat([.. input.split(_fixedBatch).Select(AnswerPadded)]);
        }
        catch (OnnxException error)
        {
            throw new BackendException(error.Message, error);
        }
        catch (LibTorchGapException error)
        {
            throw Refusal(_options, error);
        }
    }

    private void Verify(Tensor input)
    {
        lock (_gate)
        {
            if (_reference is null)
            {
                return;
            }

            var training = _module.training;
            try
            {
                _module.train(false);
                var rows = _fixedBatch > 0 ? _fixedBatch : Math.Min(input.shape[0], 2);
                RuntimeComparison.Require(_reference, Answer, input, rows);
            }
            finally
            {
                _module.train(training);
            }

            _reference.Dispose();
            _reference = null;
        }
    }

    private Tensor AnswerPadded(Tensor part)
    {
        var rows = part.shape[0];
        var answer = Answer(cat([part, zeros([_fixedBatch - rows, .. part.shape[1..]], part.dtype, part.device)]));

        // A model made for one input at a time may answer with no batch axis.
        return answer.shape is [var first, ..] && first == _fixedBatch ? answer.narrow(0, 0, rows) : answer.unsqueeze(0);
    }

    private Tensor Answer(Tensor input)
    {
        Tensor Given(OnnxValue value) =>
            _signature.Timestep is { } timestep && value.Name == timestep.Name
                ? full([.. timestep.Dimensions.Select(n => n > 0 ? n : input.shape[0])], timestep.Value, ScalarType.Float64, input.device)
            : _signature.Mask is null ? input
            : value.Name == _signature.Mask ? input.narrow(1, -1, 1)
            : input.slice(1, 0, -1, 1);

        return _module.Run([.. _module.Graph.Inputs.Select(Given)])[0].to(input.device);
    }
}
