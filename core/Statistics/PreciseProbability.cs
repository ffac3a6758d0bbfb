namespace Certify.Core.Statistics;

/// <summary>A probability p that keeps its digits near 1.</summary>
/// <param name="Complement">1 − p, where that is known more exactly than subtraction would give it.</param>
internal readonly record struct PreciseProbability(double Value, double? Complement = null);
