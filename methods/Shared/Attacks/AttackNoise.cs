using Certify.Engine.Noise;

namespace Certify.Methods.Shared.Attacks;

/// <summary>
/// The noise of an attack. Its phases lie apart from every method's, so a confirmation is independent of all that came before.
/// </summary>
internal static class AttackNoise
{
    private const int FirstPhase = 1 << 21;

    public static NoiseKey Search(long seed, int idx, int attempt) => new(seed, idx, FirstPhase + (2 * attempt));

    public static NoiseKey Confirmation(long seed, int idx, int attempt) => new(seed, idx, FirstPhase + (2 * attempt) + 1);
}
