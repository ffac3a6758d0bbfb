using System.Security.Cryptography;
using System.Text;

namespace Certify.Engine.Training;

/// <summary>Gives each use of randomness a seed of its own, so that no step depends on what earlier steps drew.</summary>
internal readonly record struct TrainingSeed(long Seed)
{
    /// <summary>31 bits: both <see cref="System.Random"/> and libtorch's CPU generator keep no more than 32.</summary>
    public int For(string purpose, long index = 0) =>
        BitConverter.ToInt32(SHA256.HashData(Encoding.UTF8.GetBytes($"{Seed}/{purpose}/{index}"))) & int.MaxValue;

    public Random Random(string purpose, long index = 0) => new(For(purpose, index));

    /// <summary>Seeds libtorch's generators on every device, and returns the seed.</summary>
    public int SeedTorch(string purpose, long index = 0)
    {
        var seed = For(purpose, index);
        TorchSharp.torch.random.manual_seed(seed).Dispose();
        return seed;
    }
}
