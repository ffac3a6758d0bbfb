using System.Buffers.Binary;
using System.Runtime.InteropServices;
using System.Security.Cryptography;
using Certify.Engine;
using Certify.Engine.Noise;

namespace Certify.Methods.Shared.PredictionSets;

/// <summary>The independent sources of randomness behind prediction sets.</summary>
internal static class SetNoise
{
    /// <summary>The noise and the uniform number of an item of a run.</summary>
    public static NoiseKey Item(long seed, int idx) => new(seed, idx, 0);

    public static NoiseKey Splits(long seed) => new(seed, 0, 1);

    /// <summary>
    /// Those of a new input, keyed by its pixels. Keyed by index, inputs that are predicted one at a time would all get the same
    /// uniform number, and coverage holds only on average over that number.
    /// </summary>
    public static NoiseKey NewInput(long seed, Sample input) =>
        new(seed, BinaryPrimitives.ReadInt32LittleEndian(SHA256.HashData(MemoryMarshal.AsBytes<float>(input.Values))) & int.MaxValue, 2);

    /// <summary>The noise of a new input that may be under attack. No change to the input draws it again.</summary>
    public static NoiseKey AttackedInput(long seed) => new(seed, 1, 1);
}
