using System.Collections;
using System.IO.Compression;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.RegularExpressions;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Files;
using Certify.Engine.Equilibria;
using Certify.Engine.Models.Torch.Code;
using static TorchSharp.torch;

namespace Certify.Engine.Models.Torch;

/// <summary>A TorchScript module, whose answer may be a tensor, a tuple, a list or a dict.</summary>
/// <param name="dictInputs">For a module that returns a dict, the number of its inputs.</param>
internal sealed partial class TorchScript(int? dictInputs, ModelOptions options, string key)
{
    private const int MaxSourceBytes = 64 << 20;

    private readonly InputRank _rank = new();
    private int _chosen = -1;
    private bool _takesTwo = options.TakesMask || options.Timestep is not null;

    /// <param name="gradients">Whether the module must stay as it is in its file, for differentiation or training.</param>
    public static TorchBackend Open(string path, ModelOptions options, string key, Core.Contract.Device device, bool gradients)
    {
        var target = LibTorch.Start(device);
        try
        {
            var source = ReadSource(path, options);

            // By way of the bytes, as TorchSharp cannot pass every path on every system.
            var amended = DictOutput.Amend(path, options, key);
            var (archive, guarded) = ScriptCode.Adapt(amended?.Archive ?? File.ReadAllBytes(path), options.Forbidden, device);
            var module = jit.load(archive, target.type, target.index);
            if (ScriptEquilibrium.Of(module, TopClass.Source(path), options.Path) is { } equilibrium)
            {
                equilibrium.Reference = options.Solver ?? new();
                return new TorchBackend(module, equilibrium.Forward, options, device) { Equilibrium = equilibrium };
            }

            var script = new TorchScript(amended?.Inputs, options, key);
            var backend = new TorchBackend(module, input => script.Forward(module, input), options, device);
            if (!gradients && amended is null && device.Kind == DeviceKind.Cpu && backend.Precision == Precision.Float32
                && !guarded && Freezer.Suits(source))
            {
                backend.Frozen = new FrozenForward(module, script.Forward);
            }

            return backend;
        }
        catch (Exception error) when (error is ExternalException or InvalidDataException)
        {
            throw new InputException(
                $"{options.Path} cannot be loaded as TorchScript: {TorchBackend.Cause(error)} If the file is whole, "
                + "export the model to ONNX.", error);
        }
    }

    private static string ReadSource(string path, ModelOptions options)
    {
        using var stream = InputFile.Open(path);
        using var archive = new ZipArchive(stream);
        var code = archive.Entries.Where(entry => entry.Name.EndsWith(".py", StringComparison.Ordinal)).ToList();
        if (stream.Length > Array.MaxLength || code.Sum(entry => (double)entry.Length) > MaxSourceBytes)
        {
            throw new InputException(
                $"{options.Path} is too large for TorchScript: the limits are 2 GB, and 64 MB of source. Export it to ONNX.");
        }

        // An unknown operator would end the whole process, as TorchSharp does not catch the compiler's errors.
        var source = string.Concat(code.Select(entry => ScriptArchive.Read(entry)));
        return ForeignOperator().Match(source) is { Success: true } foreign
            ? throw new InputException(
                $"{options.Path} uses {foreign.Value}, an operator from outside PyTorch itself. Export the model to ONNX.")
            : source;
    }

    [GeneratedRegex(@"(?<![\w.])ops\.(?!(aten|prim|_?quantized|quantization|prepacked|mkldnn\w*|profiler|sparse)\.)\w+\.\w+(?=\()")]
    private static partial Regex ForeignOperator();

    private static IEnumerable<object?> Flatten(object? answer) => answer switch
    {
        ITuple tuple => Enumerable.Range(0, tuple.Length).SelectMany(index => Flatten(tuple[index])),
        IList list => list.Cast<object?>().SelectMany(Flatten),
        _ => [answer],
    };

    // A whole timestep is int64, which serves a network that looks it up in a table as well as one that computes with it.
    private object[] TwoInputs(Tensor input) => options.Timestep is { } timestep
        ? [input, full([input.shape[0]], timestep, double.IsInteger(timestep) ? ScalarType.Int64 : ScalarType.Float32, input.device)]
        : [input.slice(1, 0, -1, 1), input.narrow(1, -1, 1)];

    // Only a call shows how many inputs a module takes.
    private object Call(jit.ScriptModule module, Tensor input)
    {
        try
        {
            return _takesTwo ? module.forward(TwoInputs(input)) : module.forward(input);
        }
        catch (ExternalException error) when ((options.TakesMask || options.Timestep is not null)
            && error.Message.Contains("expected at most", StringComparison.OrdinalIgnoreCase))
        {
            _takesTwo = false;
            return module.forward(input);
        }
    }

    private Tensor Forward(jit.ScriptModule module, Tensor input) =>
        options.Layout is null ? _rank.Call(input, shaped => Choose(module, shaped)) : Choose(module, input);

    private Tensor Choose(jit.ScriptModule module, Tensor input)
    {
        var returnsDict = dictInputs is not null;
        object[] inputs = dictInputs == 2 ? TwoInputs(input) : [input];
        var outputs = Flatten(returnsDict ? module.invoke(DictOutput.Values, inputs) : Call(module, input)).ToList();
        if (_chosen < 0)
        {
            var names = returnsDict
                ? Encoding.UTF8.GetString([.. module.invoke<Tensor>(DictOutput.Keys, inputs).data<long>().Select(code => (byte)code)])
                    .Split('\n')
                : [];
            var candidates = outputs.Select((output, index) => new OutputChoice.Candidate(
                names.Length == outputs.Count ? names[index] : $"{index}",
                output is Tensor { Dimensions: > 0 } tensor && tensor.is_floating_point() ? tensor.shape : null));
            _chosen = OutputChoice.Pick([.. candidates], options, key);
        }

        return (Tensor)outputs[_chosen]!;
    }
}
