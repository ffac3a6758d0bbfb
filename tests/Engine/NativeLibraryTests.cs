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

    // As TorchSharp is shipped, a collection frees the scalars that libtorch is still reading: see build/DisableOptimizations.cs.
    [Fact]
    public async Task A_collection_on_another_thread_leaves_the_arguments_of_a_running_operation_alone()
    {
        var work = Task.Run(() =>
        {
            // The small sums get the code optimised. In the large ones, converting the bytes comes before reading the factor.
            foreach (var (length, rounds) in new[] { (1, 20_000), (1 << 21, 100) })
            {
                using var scope = NewDisposeScope();
                var (bytes, floats) = (ones(length, ScalarType.Byte), ones(length));
                for (var round = 0; round < rounds; round++)
                {
                    using var inner = NewDisposeScope();
                    Assert.Equal(round + 1f, floats.add(bytes, round)[0].item<float>());
                }
            }
        });
        while (!work.IsCompleted)
        {
            GC.Collect(0);
            await Task.Delay(1, TestContext.Current.CancellationToken);
        }

        await work;
    }
}
