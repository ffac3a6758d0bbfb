using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Certify.Engine.Models;

/// <summary>
/// A reused buffer that never moves. It starts on a cache line, since kernels may round differently at another alignment.
/// </summary>
internal sealed class AlignedBuffer
{
    private const int Line = 64;

    private Memory<float> _memory;

    /// <summary>The start of the buffer. Its content survives unless it has to grow.</summary>
    public unsafe Memory<float> Take(int length)
    {
        if (length > _memory.Length)
        {
            var array = GC.AllocateUninitializedArray<float>(length + (Line / sizeof(float)), pinned: true);
            var start = (int)(-(long)Unsafe.AsPointer(ref array[0]) & (Line - 1)) / sizeof(float);
            _memory = MemoryMarshal.CreateFromPinnedArray(array, start, length);
        }

        return _memory[..length];
    }
}
