using System.Runtime.CompilerServices;

namespace Certify.Engine.Lanes.Kernels;

/// <summary>Stores values after adding any residual and applying any ReLU, while they are still in registers.</summary>
/// <param name="toResidual">How far the residual lies from the output. Maps of one shape are laid out alike.</param>
internal readonly unsafe struct Finish<T>(int? toResidual, bool relu)
    where T : unmanaged, ILanes<T>
{
    /// <summary>No distance in bytes between two vectors.</summary>
    private const nint None = 1;

    private readonly nint _toResidual = toResidual is { } vectors ? (nint)vectors * sizeof(T) : None;

    /// <summary>If both places are the same, the first value stays. The output may lie where the residual does.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Store(T* firstPlace, T first, T* secondPlace, T second)
    {
        if (_toResidual != None)
        {
            first += *(T*)((byte*)firstPlace + _toResidual);
            second += *(T*)((byte*)secondPlace + _toResidual);
        }

        if (relu)
        {
            first = T.Relu(first);
            second = T.Relu(second);
        }

        *secondPlace = second;
        *firstPlace = first;
    }
}
