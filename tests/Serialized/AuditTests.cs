using Certify.Core.Options;
using Certify.Core.Statistics;
using Certify.Engine.Equilibria;
using Certify.Methods.Serialized;
using Certify.Methods.Shared.Voting;

namespace Certify.Tests.Serialized;

public sealed class AuditTests
{
    private const int Trials = 1000;
    private const int Batch = 100;

    private static readonly SerializedOptions Paper = new() { Sigma = 0.5 };
    private static readonly SerializedOptions Simulated = new() { Sigma = 1, N = 1000, Audit = 100, Alpha = 0.05 };

    [Fact]
    public void The_papers_defaults_reach_the_radii_that_its_formulas_give()
    {
        Assert.Equal(1.147, AuditedRadius.Flawless(Paper), 0.001);
        Assert.Equal(1.423, AuditedRadius.Flawless(Paper with { Audit = 10_000 }), 0.001);
        Assert.Equal(1.232, AuditedRadius.Plain(Paper, 1000, 1000), 0.001);
        Assert.False(AuditedRadius.Of(Paper, votes: 10_000, audited: 0, confirmed: 0) > 0);
    }

    [Theory]
    [InlineData("faithful", 0.8)]
    [InlineData("drifting", 0.8)]
    [InlineData("drifting", 0.95)]
    [InlineData("late", 0.8)]
    [InlineData("stuck", 0.7)]
    [InlineData("stuck", 0.49)]
    [InlineData("echoing", 0.8)]
    public void No_solver_pushes_failure_above_alpha(string solver, double truth)
    {
        var radii = Enumerable.Range(0, Trials)
            .Select(trial => Simulate(solver, truth, SerializedTallier.Start(Simulated, 0, trial), trial)).ToList();
        var failures = radii.Count(radius => radius > Math.Max(0, Normal.Quantile(truth)));
        TestContext.Current.TestOutputHelper.WriteLine($"{solver} at {truth}: {failures} failures in {Trials}");
        Assert.InRange(failures, 0, Simulated.Alpha * Trials);
        Assert.True(truth < 0.5 || radii.Count(radius => radius > 0) > Trials / 2);
    }

    [Fact]
    public void An_audit_of_the_warm_up_alone_would_fail_under_drift() => Assert.InRange(
        Enumerable.Range(0, 100).Count(trial => Simulate("late", 0.6, new([.. Enumerable.Range(0, Batch)]), trial) > Normal.Quantile(0.6)),
        95,
        100);

    [Fact]
    public void Plan_says_how_far_the_audit_reaches_and_when_plain_smoothing_reaches_further()
    {
        var notes = string.Join(' ', AuditReach.Notes(Paper, new SolverOptions(), batch: 1000));
        Assert.Contains("largest possible radius is 1.146", notes);
        Assert.Contains("with n = 2900.", notes);
        Assert.Contains("would reach further, to 1.41", notes);
        Assert.Contains("use gaussian", string.Join(' ', AuditReach.Notes(Paper with { Steps = 29 }, new SolverOptions(), 1000)));
    }

    [Theory]
    [InlineData(5, 1000, "The smallest n that can is")]
    [InlineData(10_000, 5, "The smallest audit that can is 12.")]
    public void Sizes_that_can_never_certify_are_refused(int n, int audit, string message)
    {
        var findings = new Findings();
        AuditReach.Check(Paper with { N = n, Audit = audit }, findings);
        Assert.Contains(message, Assert.Single(findings.All, finding => finding.IsError).Message);
    }

    // The real tallier and certificate, with votes from a reference that gives class 0 with the true probability.
    private static double Simulate(string solver, double truth, SerializedTally tally, int trial)
    {
        var (random, tallier) = (new Random(trial), new SerializedTallier(Simulated, Batch));
        int[] reference = [.. Enumerable.Range(0, Simulated.N).Select(_ => random.NextDouble() < truth ? 0 : 1)];
        int[] fast = [.. reference.Select((vote, sample) => solver switch
        {
            "drifting" => sample >= Batch && random.Next(Simulated.N) < sample ? 0 : vote,
            "late" => sample < Batch ? vote : 0,
            "stuck" => 0,
            "echoing" => reference[sample % Batch],
            _ => vote,
        })];
        static VoteCounts Count(int[] votes) => VoteCounts.Of(votes.Length - votes.Sum(), votes.Sum());

        while (tallier.Plan(tally).FirstOrDefault() is { } unit)
        {
            tallier.Merge(tally, unit, unit.Stage switch
            {
                Stage.Selection => new(VoteCounts.Of(unit.End - unit.Start), [], 0),
                Stage.Chain => new(Count(fast[unit.Start..unit.End]), [.. unit.Drawn.Select(sample => fast[sample])], 0),
                _ => new(Count([.. unit.Drawn.Select(sample => reference[sample])]), [], 0),
            });
        }

        var evidence = tallier.Evidence(tally, 0, 0, null);
        return AuditedRadius.Of(Simulated, evidence.Counts[0], evidence.Audited, evidence.Confirmed);
    }
}
