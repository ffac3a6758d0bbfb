using System.Globalization;
using System.Text;
using Certify.Core.Contract;
using Certify.Engine.Models;
using Certify.Engine.Models.Torch;
using Certify.Engine.Networks;
using Certify.Engine.Networks.Onnx;
using Certify.Engine.Onnx;
using Certify.Engine.Onnx.Reading;
using Certify.Methods.Crown.Bounds;
using Certify.Methods.Crown.Layers;

namespace Certify.Methods.Crown;

/// <summary>
/// One input's property in VNN-LIB, for a complete verifier: some point of the box makes a rival score at least as much as the class.
/// If no point does, the input is robust.
/// </summary>
/// <param name="Lower">With <paramref name="Upper"/>, the box in the model file's own units and order.</param>
internal sealed record VnnLib(int Idx, int Class, int Classes, double[] Lower, double[] Upper)
{
    // Fixed notation, since the format has no exponents.
    private const int Decimals = 12;

    // Twice what covers four roundings in float32: of a pixel, a factor, their product and its sum with an offset. So the box holds both
    // the exact image of the ball and what a runtime makes of it.
    private static readonly double Widening = Math.ScaleB(1, -21);

    /// <summary>Why a property of the model file's own input and output would not be the certificate's; null if it would.</summary>
    public static string? Obstacle(LayeredNetwork network, ModelOptions model, IInputFiles files) =>
        network.ModelInput != 1 ? "behind model.resize, the ball is no box of the model's inputs. Use data.resize, or leave it out."
        : network.Layers[1].Size != network.Layers[0].Size ? "it takes a fixed batch of several inputs. Export it for one."
        : HasSeveralOutputs(model, files) ? "it has several outputs, and a property cannot say which it is about. Export the scores alone."
        : null;

    /// <summary>The ONNX form of a network from <c>certify train</c>, which verifiers cannot read as it is; otherwise null.</summary>
    public static byte[]? BuiltInNetwork(ModelOptions model, IInputFiles files)
    {
        if (ModelFile.Find(model, files) is not { Format: ModelFormat.Safetensors } file)
        {
            return null;
        }

        LibTorch.Start(Device.Cpu);
        using var network = NetworkFile.Read(file.Path);
        return OnnxExport.Of(network);
    }

    public static VnnLib Of(int idx, int label, Ball ball, LayeredNetwork network)
    {
        var pixels = new Ranges(network.Layers[0].Size);
        ball.Enclose(pixels, rounding: 0);
        var box = new Ranges(pixels.Lower.Length);
        ((AffineLayer)network.Layers[network.ModelInput]).Enclose([pixels], box, Widening);
        return new VnnLib(idx, label, network.Classes, box.Lower, box.Upper);
    }

    public byte[] ToBytes()
    {
        var inputs = Enumerable.Range(0, Lower.Length);
        var outputs = Enumerable.Range(0, Classes);
        var lastPlace = Math.Pow(10, -Decimals);
        string[] lines =
        [
            $"; Input {Idx}, of class {Class}. If this is unsatisfiable, no point of its box gets another class.",
            "",
            .. inputs.Select(i => $"(declare-const X_{i} Real)"),
            "",
            .. outputs.Select(j => $"(declare-const Y_{j} Real)"),
            "",
            .. inputs.Select(i => $"(assert (<= X_{i} {Text(Upper[i] + lastPlace)}))\n(assert (>= X_{i} {Text(Lower[i] - lastPlace)}))"),
            "",
            "(assert (or",
            .. outputs.Where(rival => rival != Class).Select(rival => $"    (and (>= Y_{rival} Y_{Class}))"),
            "))",
            "",
        ];
        return Encoding.ASCII.GetBytes(string.Join('\n', lines));
    }

    private static bool HasSeveralOutputs(ModelOptions model, IInputFiles files) =>
        ModelFile.Find(model, files) is { Format: ModelFormat.Onnx } file
        && OnnxModel.Read(new ModelSource(file.Path, null)).Graph.Outputs.Count > 1;

    private static string Text(double value) => value.ToString($"F{Decimals}", CultureInfo.InvariantCulture);
}
