using static TorchSharp.torch;

namespace Certify.Tests.Engine;

public sealed class NativeLibraryTests
{
    [Fact]
    public void TorchSharp_loads_and_differentiates()
    {
        using var scope = NewDisposeScope();
        var x = tensor(3f, requires_grad: true);
        (x * x).backward();
        Assert.Equal(6f, x.grad.item<float>());
    }
}
