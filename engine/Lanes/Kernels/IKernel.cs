namespace Certify.Engine.Lanes.Kernels;

/// <summary>A layer ready to run. It holds no state of a pass, so threads share it, and it allocates nothing.</summary>
internal unsafe interface IKernel
{
    /// <summary>The vectors that it needs for itself while it runs.</summary>
    int Scratch => 0;

    void Run<T>(T* memory, T* scratch)
        where T : unmanaged, ILanes<T>;
}
