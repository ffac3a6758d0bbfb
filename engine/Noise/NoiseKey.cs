namespace Certify.Engine.Noise;

/// <summary>With a sample's index, all that its random numbers depend on. Different keys or samples give independent numbers.</summary>
/// <param name="Idx">The item's index in its data set, never its name or its position in a run.</param>
/// <param name="Phase">From 0 to 2^22 − 1. It separates uses that must be independent, such as selection and estimation.</param>
internal readonly record struct NoiseKey(long Seed, int Idx, int Phase)
{
    /// <summary>The phase of trial runs before a sweep starts. No certificate uses it.</summary>
    public const int TrialPhase = (1 << 22) - 1;
}
