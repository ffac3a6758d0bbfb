using Certify.Core;

namespace Certify.Engine.Data;

/// <summary>The few inputs that a model and its options are tried on before a sweep starts.</summary>
internal static class TrialInputs
{
    // Where some of the spread inputs are corrupt, so many from the start of the data may stand in for them.
    private const int StandIns = 100;

    /// <summary>Up to <paramref name="most"/> readable inputs, spread evenly over the data.</summary>
    /// <exception cref="InputException">None of those tried can be read.</exception>
    public static IReadOnlyList<(int Position, Sample Input)> Of(IDataSet data, int most) => [.. Stream(data, most)];

    /// <summary>The same, one at a time, for a caller that need not hold them all.</summary>
    public static IEnumerable<(int Position, Sample Input)> Stream(IDataSet data, int most)
    {
        var count = Math.Min(most, data.Count);
        var spread = Enumerable.Range(0, count).Select(index => (int)((long)index * data.Count / count));
        var found = 0;
        var problem = "It has no items.";
        foreach (var position in spread.Union(Enumerable.Range(0, Math.Min(data.Count, StandIns))).TakeWhile(_ => found < count))
        {
            Sample input;
            try
            {
                input = data.Read(position);
            }
            catch (ItemFailedException error)
            {
                problem = error.Message;
                continue;
            }

            found++;
            yield return (position, input);
        }

        if (found == 0)
        {
            throw new InputException($"No input of the data set can be read. {problem}");
        }
    }
}
