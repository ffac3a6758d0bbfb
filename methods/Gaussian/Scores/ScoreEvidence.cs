using Certify.Methods.Gaussian.Bounds;

namespace Certify.Methods.Gaussian.Scores;

/// <summary>The sums behind a bound on averaged softmax scores.</summary>
/// <param name="Candidate">The class with the highest mean score on the selection samples.</param>
/// <param name="Sums">
/// Two sums of each class's series (see <see cref="ScoreRule"/>). For <c>bernstein</c>, Σx and Σx² of every class, since a larger n
/// goes on from them. For <c>betting</c>, the stake and the gain at the best step, of the candidate and its strongest rival.
/// </param>
internal sealed record ScoreEvidence(
    int Candidate, Bound Bound, double Temperature, Margin Margin, IReadOnlyDictionary<int, IReadOnlyList<double>> Sums);
