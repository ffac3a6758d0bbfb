using System.Runtime.InteropServices;
using Certify.Core.Contract;
using Certify.Engine.Models;
using Certify.Engine.Models.Torch;

namespace Certify.Tests.Models;

public sealed class FreezingTests : IDisposable
{
    private const string Convolve = "y = torch.conv2d(x, torch.full_like(torch.slice(x, 0, 0, 1), 0.5))\n";

    private readonly TempFolder _folder = new();

    public FreezingTests() =>
        Assert.SkipUnless(RuntimeInformation.RuntimeIdentifier == "linux-x64", "Modules are frozen on linux-x64 only.");

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void A_traced_network_runs_frozen_unless_it_needs_gradients()
    {
        var path = Paths.InRepository("examples/models/fashion-cnn-s025.pt");
        using var fast = Open(path);
        using var differentiable = Open(path, gradients: true);
        Assert.True(fast.Frozen.IsUsedFor([5, 1, 28, 28]));
        Assert.Null(differentiable.Frozen);
    }

    [Theory]
    [InlineData("return y", true)]
    [InlineData("return torch.dropout(torch.cat([y, y, y, y, y, y, y, y, y, y, y, y], 1), 0.5, True)", false)]
    public void The_frozen_copy_is_used_only_where_it_agrees(string ending, bool used)
    {
        using var backend = Open(_folder.Write("net.pt", TestModels.Script(Convolve + ending)));
        Assert.Equal(used, backend.Frozen.IsUsedFor([5, 1, 4, 4]));
    }

    [Theory]
    [InlineData("if self.training:\n  y = torch.relu(y)\nreturn y")]
    [InlineData("self.training = False\nreturn y")]
    [InlineData("return torch.cumsum(y, 1)")]
    public void Anything_but_plain_layers_is_left_as_it_is(string ending)
    {
        using var backend = Open(_folder.Write("net.pt", TestModels.Script(Convolve + ending)));
        Assert.Null(backend.Frozen);
    }

    private static TorchBackend Open(string path, bool gradients = false) =>
        TorchScript.Open(path, TestModels.Options(path), ModelLoader.ModelKey, Device.Cpu, gradients);
}
