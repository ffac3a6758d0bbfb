using Certify.Core.Options;
using static TorchSharp.torch;

namespace Certify.Engine.Networks;

internal enum Activation
{
    Relu,
    Softplus,
}

/// <summary>An architecture whose activation function the user chooses.</summary>
internal abstract record ActivatedArchitecture : Architecture
{
    [Option("The activation function. Softplus has the second derivatives that attacks on saliency maps need.")]
    public Activation Activation { get; init; } = Activation.Relu;

    [Option("The sharpness of Softplus, which nears ReLU as this grows.", Above = 0, Max = 1000)]
    public double Beta { get; init; } = 5;

    protected nn.Module<Tensor, Tensor> Activate() => Activation == Activation.Relu ? nn.ReLU(inplace: true) : nn.Softplus(Beta);
}
