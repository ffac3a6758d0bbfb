using Certify.Engine;
using Certify.Engine.Models;
using Certify.Engine.Noise;
using Certify.Methods.Shared.Inspection;

namespace Certify.Methods.Shared.Voting;

/// <summary>Runs a model on perturbed copies of an input and counts its votes. A tie goes to the lowest class.</summary>
/// <param name="needs">Its noise is written straight into the model's input buffer.</param>
/// <param name="top">How many of its highest classes a sample votes for.</param>
internal sealed class Voter(IModel model, ModelNeeds needs, int batch, long seed, int top = 1)
{
    /// <summary>The votes of each segment of a unit.</summary>
    /// <param name="observe">Also receives each sample's index and output, in order.</param>
    public VoteCounts[] Count(
        int idx, Sample input, VoteUnit unit, CancellationToken cancellation, Action<int, ReadOnlySpan<float>>? observe = null)
    {
        var key = new NoiseKey(seed, idx, (int)unit.Phase);
        var shape = needs.InputShape?.Invoke(input.Shape) ?? input.Shape;
        var segments = new List<VoteCounts>(unit.Ends.Length);
        int[]? votes = null;
        for (var first = unit.Start; first < unit.Ends[^1]; first += batch)
        {
            cancellation.ThrowIfCancellationRequested();
            var count = Math.Min(batch, unit.Ends[^1] - first);
            var buffer = model.Input(count, shape);
            for (var row = 0; row < count; row++)
            {
                needs.Noise!(key, first + row, input, buffer.Slice(row * shape.Length, shape.Length));
            }

            var output = model.Run();
            votes ??= new int[output.Length];
            for (var row = 0; row < count; row++)
            {
                Vote(output[row], votes);
                observe?.Invoke(first + row, output[row]);
                if (first + row + 1 == unit.Ends[segments.Count])
                {
                    segments.Add(VoteCounts.Of(votes));
                    Array.Clear(votes);
                }
            }
        }

        return [.. segments];
    }

    /// <summary>
    /// The votes of the samples from <paramref name="first"/> up to <paramref name="end"/> of a key with this voter's seed.
    /// </summary>
    public VoteCounts Count(
        NoiseKey key, Sample input, int first, int end, CancellationToken cancellation, Action<int, ReadOnlySpan<float>>? observe = null) =>
        Count(key.Idx, input, new VoteUnit((VotePhase)key.Phase, first, [end]), cancellation, observe)[0];

    private static bool Precedes(ReadOnlySpan<float> scores, int left, int right) =>
        scores[left] > scores[right] || (scores[left] == scores[right] && left < right);

    private void Vote(ReadOnlySpan<float> scores, int[] votes)
    {
        // Each round finds the highest score that comes after the last one found.
        var last = -1;
        for (var rank = 0; rank < top; rank++)
        {
            var next = -1;
            for (var index = 0; index < scores.Length; index++)
            {
                if ((next < 0 || scores[index] > scores[next]) && (last < 0 || Precedes(scores, last, index)))
                {
                    next = index;
                }
            }

            votes[next]++;
            last = next;
        }
    }
}
