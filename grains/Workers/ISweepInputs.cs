using Certify.Core.Contract;
using Certify.Core.Sweeps;

namespace Certify.Grains.Workers;

/// <summary>How a sweep's files reach this silo.</summary>
internal interface ISweepInputs
{
    IInputFiles Files { get; }

    /// <summary>
    /// Makes sure that the sampling's files here are the ones that were planned. It runs on a compute thread, and may be slow.
    /// </summary>
    /// <exception cref="Core.InputException">They are missing, out of bounds or different.</exception>
    void Check(Sweep sweep, int sampling, IWorkspace workspace);
}
