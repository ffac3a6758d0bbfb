using System.Diagnostics;

namespace Certify.Benchmarks.Harness;

/// <summary>Times a step inside this process.</summary>
internal static class Speed
{
    /// <summary>Steps a second over all threads, after a quarter as long to warm up.</summary>
    /// <param name="steps">One for each thread.</param>
    public static double Of(TimeSpan window, params IReadOnlyList<Action> steps)
    {
        using var warm = new Barrier(steps.Count);
        var threads = steps.Select(step => Task.Factory.StartNew(
            () =>
            {
                Repeat(step, window / 4);
                warm.SignalAndWait();
                return Repeat(step, window);
            },
            TaskCreationOptions.LongRunning)).ToList();
        return threads.Sum(thread => thread.GetAwaiter().GetResult());
    }

    private static double Repeat(Action step, TimeSpan window)
    {
        var (clock, count) = (Stopwatch.StartNew(), 0L);
        do
        {
            step();
            count++;
        }
        while (clock.Elapsed < window);
        return count / clock.Elapsed.TotalSeconds;
    }
}
