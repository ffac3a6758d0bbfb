using Certify.Client.Terminal;
using Certify.Core.Contract;
using Certify.Core.Results;
using Certify.Core.Sweeps;

namespace Certify.Tests.Client;

public class TimeLeftTests
{
    // Two points share ten cheap items, and a third has ten dear ones.
    private static readonly SweepPlan Plan = new()
    {
        Id = "",
        Name = "",
        Device = DeviceKind.Cpu,
        Versions = new Dictionary<string, string>(),
        Points = [],
        Samplings = [Sampling([0, 1], passes: 100), Sampling([2], passes: 4000)],
    };

    [Theory]
    [InlineData(20, 1, "40 s left")]
    [InlineData(25, 21, "20 s left")]
    public void Items_count_by_their_planned_passes(int rows, double now, string expected)
    {
        var (left, progress) = (new TimeLeft(After(0)), After(rows));
        left.Note(progress, now);

        Assert.Equal(expected, left.Describe(progress, now, rate: 100));
    }

    [Fact]
    public void Before_the_first_result_the_rate_gives_an_upper_bound()
    {
        var left = new TimeLeft(After(20));

        Assert.Null(left.Describe(After(20), 0, rate: null));
        Assert.Equal("up to 37 s left", left.Describe(After(20) with { PassesRun = 300 }, 3, rate: 100));
    }

    private static SweepProgress After(int rows) =>
        new SweepProgress { Phase = SweepPhase.Running, Rows = Plan.Rows, RowsDone = rows }.Against(Plan);

    private static SamplingPlan Sampling(int[] points, long passes) =>
        new(points, new InspectionResult { Items = 10, Rows = 10, Batch = 1, ForwardPasses = passes, Inputs = [] }, default);
}
