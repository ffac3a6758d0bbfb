using Certify.Core.Statistics;

namespace Certify.Methods.Shared.Voting.Stopping;

/// <summary>A method's rising map from the top class's probability to its radius, and back.</summary>
/// <param name="Radius">Called only above <c>Probability(0)</c>.</param>
/// <param name="Probability">What a lower bound must exceed to certify a radius; 1 where none can.</param>
internal sealed record RadiusMap(Func<double, double> Radius, Func<double, double> Probability)
{
    /// <summary>σΦ⁻¹(p) (Cohen, Rosenfeld and Kolter, 2019, theorem 1).</summary>
    public static RadiusMap Gaussian(double sigma) => new(p => sigma * Normal.Quantile(p), radius => Normal.Cdf(radius / sigma));
}

internal enum StopReason
{
    /// <summary>Every reachable radius is certified, or the radius is within the tolerance.</summary>
    Top,
    Cap,

    /// <summary>The next radius is out of reach, or very unlikely to be reached.</summary>
    Futile,
}

/// <summary>What a rule remembers of one item.</summary>
internal sealed class StopState
{
    public List<int> LookHits { get; init; } = [];

    public double Lower { get; set; }
}

/// <summary>
/// Decides after each chunk whether more samples can change the answer. It spends no alpha: the certificate rests on the
/// <see cref="LookSchedule"/> alone, and stopping too soon can only make it smaller.
/// </summary>
internal sealed class StoppingRule
{
    private const double Futility = 0.01;

    private readonly double? _tolerance;
    private readonly RadiusMap _map;

    // For each reachable radius, rising: the bound that certifies it, and the hits at the cap that give that bound.
    private readonly (double Probability, long Hits)[] _targets;

    public StoppingRule(StopOptions options, LookSchedule schedule, RadiusMap map)
    {
        (Schedule, SkipsWrong, _tolerance, _map) = (schedule, options.SkipsWrong, options.Tolerance, map);
        _targets =
        [
            .. (options.Radii ?? [0]).Select(map.Probability).Order()
                .Select(p => (Probability: p, Hits: Binomial.CriticalCount(schedule.Cap, p, schedule.LastShare)))
                .Where(target => target.Hits <= schedule.Cap),
        ];
    }

    public LookSchedule Schedule { get; }

    public bool SkipsWrong { get; }

    /// <summary>Takes the candidate's votes so far, and says why to stop, or null to go on. Call it in order, after every chunk.</summary>
    public StopReason? Advance(StopState state, int hits, int samples)
    {
        if (samples % Schedule.Chunk != 0 && samples != Schedule.Cap)
        {
            return null;
        }

        if (samples == Schedule.Looks[state.LookHits.Count])
        {
            state.Lower = Math.Max(state.Lower, Schedule.Lower(state.LookHits.Count, hits));
            state.LookHits.Add(hits);
        }
        else if (_tolerance is not null)
        {
            return null;
        }

        var next = _targets.Count(target => state.Lower > target.Probability);
        if (next == _targets.Length && (_tolerance is null || next == 0 || Shortfall(state.Lower, hits, samples) <= _tolerance))
        {
            return StopReason.Top;
        }

        if (samples == Schedule.Cap)
        {
            return StopReason.Cap;
        }

        return next < _targets.Length && IsFutile(_targets[next].Hits, hits, samples) ? StopReason.Futile : null;
    }

    private bool IsFutile(long needed, int hits, int samples)
    {
        var rate = (double)needed / Schedule.Cap;
        return (long)hits + Schedule.Cap - samples < needed || (hits < rate * samples && Binomial.AtMost(hits, samples, rate) < Futility);
    }

    /// <summary>How much larger the radius of all n samples would be, if the votes went on as they began.</summary>
    private double Shortfall(double lower, int hits, int samples)
    {
        var projected = ClopperPearson.Lower((long)hits * Schedule.Cap / samples, Schedule.Cap, Schedule.Alpha);
        return _map.Radius(Math.Max(lower, projected)) - _map.Radius(lower);
    }
}
