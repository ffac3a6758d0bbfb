using System.Collections.Frozen;
using System.IO.Compression;
using System.Reflection;
using System.Runtime.InteropServices;
using System.Text.RegularExpressions;
using static TorchSharp.torch;

namespace Certify.Engine.Models.Torch;

/// <summary>
/// libtorch's <c>optimize_for_inference</c>, which folds batch norm and keeps weights and activations in the convolution kernels' own
/// layout. TorchSharp does not bind it, so it is called by its C++ name, on the one platform whose calling convention is built in here.
/// </summary>
internal static unsafe partial class Freezer
{
    private const string OptimizeForInference =
        "_ZN5torch3jit22optimize_for_inferenceERNS0_6ModuleERKSt6vectorINSt7__cxx1112basic_stringIcSt11char_traitsIcESaIcEEESaIS9_EE";

    private static readonly FieldInfo? Handle = typeof(nn.Module).GetField("handle", BindingFlags.Instance | BindingFlags.NonPublic);

    private static readonly FrozenSet<string> PlainOperators = FrozenSet.Create(
        "_convolution", "conv2d", "linear", "addmm", "matmul", "t", "batch_norm", "dropout", "relu", "hardtanh", "hardswish", "hardsigmoid",
        "leaky_relu", "silu", "gelu", "sigmoid", "tanh", "softmax", "log_softmax", "add", "sub", "mul", "div", "mean", "max_pool2d",
        "avg_pool2d", "adaptive_avg_pool2d", "upsample_bilinear2d", "upsample_nearest2d", "pixel_shuffle", "pixel_unshuffle", "pad",
        "constant_pad_nd", "cat", "slice", "select", "flatten", "view", "reshape", "permute", "contiguous", "squeeze", "unsqueeze", "size",
        "full_like", "device", "NumToTensor");

    /// <summary>
    /// Whether the source is a convolutional network in straight-line code, as tracing gives. Anything else is left alone: freezing
    /// reports what it cannot do by a C++ exception, which would end the process.
    /// </summary>
    public static bool Suits(string source)
    {
        var operators = Operator().Matches(source).Select(call => call.Groups[1].Value.TrimEnd('_')).ToHashSet();
        return OperatingSystem.IsLinux() && RuntimeInformation.ProcessArchitecture == Architecture.X64
            && Handle is not null && LibTorch.Export(OptimizeForInference) != 0
            && operators.Overlaps(["_convolution", "conv2d"]) && operators.IsSubsetOf(PlainOperators) && !Statement().IsMatch(source);
    }

    /// <summary>A frozen copy of a float32 module in evaluation mode on the CPU, whose source <see cref="Suits"/>.</summary>
    public static jit.ScriptModule Freeze(jit.ScriptModule module)
    {
        // The first argument receives the resulting torch::jit::Module; the last is an empty std::vector.
        var (result, none) = (new nint[32], new nint[3]);
        fixed (nint* frozen = result, methods = none)
        {
            ((delegate* unmanaged<nint*, nint*, nint*, void>)LibTorch.Export(OptimizeForInference))(frozen, Native(module), methods);
        }

        // A Module starts with its counted reference. An empty module from TorchSharp takes over the result's, and so will release it.
        var holder = jit.load(EmptyModule());
        Native(holder)[0] = result[0];
        GC.KeepAlive(module);
        return holder;
    }

    // TorchSharp's handle points to a std::shared_ptr, which starts with the address of the Module.
    private static nint* Native(jit.ScriptModule module) => *(nint**)((SafeHandle)Handle!.GetValue(module)!).DangerousGetHandle();

    private static byte[] EmptyModule()
    {
        using var nothing = new ZipArchive(new MemoryStream(), ZipArchiveMode.Update);
        return ScriptArchive.Rewrite(nothing, new Dictionary<string, string>
        {
            ["empty/data.pkl"] = "\u0080\u0002c__torch__\nEmpty\n)\u0081}b.",
            ["empty/constants.pkl"] = "\u0080\u0002).",
            ["empty/code/__torch__.py"] = "class Empty(Module):\n  __parameters__ = []\n  __buffers__ = []\n",
            ["empty/version"] = "3\n",
        });
    }

    [GeneratedRegex(@"(?<![\w.])(?:torch|ops\.\w+)\.(\w+)\(")]
    private static partial Regex Operator();

    // Control flow, functions and plain classes, assignments to attributes, and modules as results.
    [GeneratedRegex(
        @"^ +(if|for|while|with|raise) |^def |^class (?!\w+\(Module\))|^ +[\w.]+\.\w+ = |\) -> .*__torch__", RegexOptions.Multiline)]
    private static partial Regex Statement();
}
