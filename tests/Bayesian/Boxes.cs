using Certify.Engine;
using Certify.Engine.Models.Torch;
using Certify.Methods.Bayesian.Networks;
using Certify.Methods.Bayesian.Propagation;
using Certify.Methods.Shared.Bounds;
using static TorchSharp.torch;

namespace Certify.Tests.Bayesian;

/// <summary>Plain arrays as the tensors that propagation takes.</summary>
internal static class Boxes
{
    public static IDisposable Scope()
    {
        LibTorch.Start(Core.Contract.Device.Cpu);
        LibTorch.MakeRepeatable();
        return NewDisposeScope();
    }

    public static IReadOnlyList<Layer> Dense(IReadOnlyList<int> sizes, string activation = "relu")
    {
        var stack = new LayerStack(new Shape(1, 1, sizes[0]), "test");
        for (var layer = 1; layer < sizes.Count; layer++)
        {
            stack.Weigh($"{layer}", [sizes[layer], sizes[layer - 1]]);
            if (layer < sizes.Count - 1)
            {
                stack.Add(activation == "relu" ? new Relu(stack.Output) : new Squash(stack.Output, Logistic: false));
            }
        }

        return stack.Layers;
    }

    public static WeightBoxes Weights(double[] lower, double[] upper) =>
        new(tensor(lower).unsqueeze(0), upper is null ? null : tensor(upper).unsqueeze(0));

    public static Interval Input(double[] lower, double[] upper) => new(tensor(lower).reshape(1, 1, -1), tensor(upper).reshape(1, 1, -1));

    public static (double[] Lower, double[] Upper) Read(this Interval bounds) =>
        (bounds.Lower.contiguous().data<double>().ToArray(), bounds.Upper.contiguous().data<double>().ToArray());
}
