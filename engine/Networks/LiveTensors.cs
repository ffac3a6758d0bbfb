using TorchSharp;

namespace Certify.Engine.Networks;

/// <summary>
/// The tensors that are not yet freed. A parameter takes over the handle of the tensor that it is made from, and TorchSharp goes on
/// counting that emptied tensor for ever; so by its count alone, every network that was loaded would look like a leak.
/// </summary>
internal static class LiveTensors
{
    private static long s_emptied;

    public static long Count => torch.Tensor.TotalCount - Interlocked.Read(ref s_emptied);

    public static void NoteParameters(int made) => Interlocked.Add(ref s_emptied, made);
}
