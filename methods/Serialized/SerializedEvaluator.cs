using Certify.Core.Contract;
using Certify.Engine;
using Certify.Engine.Data;
using Certify.Engine.Models;
using Certify.Engine.Noise;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Voting;

namespace Certify.Methods.Serialized;

/// <summary>Votes under the noise of <c>gaussian</c>, by the reference model or by a chain. No state outlives a unit.</summary>
internal sealed class SerializedEvaluator(Sampling<Settings<SerializedOptions>, ClassifierFacts> sampling, IWorkspace workspace)
    : ModelEvaluator<int, SerializedTally, SerializedUnit, SerializedPartial>(
        sampling.Shared,
        channels => DataSets.OpenClassification(sampling.Shared.Data, workspace.Files, channels),
        sampling.Facts,
        sampling.Inspection.Batch,
        workspace,
        ModelLoader.LoadEquilibrium)
{
    private readonly SerializedOptions _options = sampling.Shared.Method;

    private WarmModel Warm => (WarmModel)Model;

    public override SerializedTally Start(int item) => SerializedTallier.Start(_options, Seed, Data.Identify(item).Idx);

    public override SerializedPartial Evaluate(int item, SerializedUnit unit)
    {
        var phase = unit.Stage == Stage.Selection ? VotePhase.Selection : VotePhase.Estimation;
        var key = new NoiseKey(Seed, Data.Identify(item).Idx, (int)phase);
        var input = Read(item);
        int[] samples = unit.Stage == Stage.Audit ? unit.Drawn : [.. Enumerable.Range(unit.Start, unit.End - unit.Start)];
        int[] Reference() => Vote(key, input, samples, _ => Warm.Run());

        var (votes, steps) = Counting(() => unit.Stage == Stage.Chain ? Chain(key, input, samples) : Reference());
        if (unit.Stage != Stage.Chain)
        {
            return new SerializedPartial(Count(votes), [], steps);
        }

        var (plain, plainSteps) = Counting(() => _options.Compare ? Reference() : []);
        return new SerializedPartial(
            Count(votes),
            [.. unit.Drawn.Select(sample => votes[sample - unit.Start])],
            steps,
            _options.Compare ? new PlainVotes(Count(plain), Count(plain.Where((vote, at) => vote == votes[at])), plainSteps) : null);
    }

    private int[] Chain(NoiseKey key, Sample input, int[] samples)
    {
        var fast = _options.FastSolve(Warm.Reference);
        var warmUp = _options.WarmUpSolve(Warm.Reference);
        if (_options.Start == WarmStart.Previous)
        {
            return Vote(key, input, samples, batch => Warm.Run(batch == 0 ? warmUp : fast, warm: batch > 0, keep: true));
        }

        input.Values.CopyTo(Warm.Input(1, input.Shape));
        Warm.Run(warmUp, warm: false, keep: true);
        return Vote(key, input, samples, _ => Warm.Run(fast, warm: true, keep: false));
    }

    /// <param name="run">Runs the batch with this number.</param>
    private int[] Vote(NoiseKey key, Sample input, int[] samples, Func<int, ModelOutput> run)
    {
        var votes = new int[samples.Length];
        var length = input.Shape.Length;
        for (var first = 0; first < samples.Length; first += Batch)
        {
            var count = Math.Min(Batch, samples.Length - first);
            var buffer = Warm.Input(count, input.Shape);
            for (var row = 0; row < count; row++)
            {
                GaussianNoise.Add(key, samples[first + row], (float)_options.Sigma, input.Values, buffer.Slice(row * length, length));
            }

            var output = run(first / Batch);
            for (var row = 0; row < count; row++)
            {
                votes[first + row] = Scores.Top(output[row]);
            }
        }

        return votes;
    }

    private (int[] Votes, long Steps) Counting(Func<int[]> vote)
    {
        var before = Warm.Steps;
        return (vote(), Warm.Steps - before);
    }

    private VoteCounts Count(IEnumerable<int> votes)
    {
        var counts = new int[Facts.Classes];
        foreach (var vote in votes)
        {
            counts[vote]++;
        }

        return VoteCounts.Of(counts);
    }
}
