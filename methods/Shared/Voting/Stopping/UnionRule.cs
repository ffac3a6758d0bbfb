using Certify.Core.Statistics;
using Certify.Methods.Shared.Voting.Radii;

namespace Certify.Methods.Shared.Voting.Stopping;

/// <summary>
/// <c>rule: union</c>. The certificate is the best lower bound of a <see cref="LookSchedule"/>. Stopping spends no alpha, since stopping
/// too soon can only make that bound smaller.
/// </summary>
internal sealed class UnionRule : StoppingRule
{
    // An item is given up when one that just passes at the cap would have as few hits so far with less than this probability.
    private const double Futility = 0.01;

    private readonly LookSchedule _schedule;
    private readonly double? _tolerance;
    private readonly RadiusMap _map;

    // For each reachable radius, rising: the bound that certifies it, and the hits at the cap that give that bound.
    private readonly (double Probability, long Hits)[] _targets;

    public UnionRule(StopOptions options, LookSchedule schedule, RadiusMap map)
        : base(options, schedule.Chunk, schedule.Looks)
    {
        _schedule = schedule;
        _tolerance = options.Tolerance;
        _map = map;
        _targets =
        [
            .. (options.Radii ?? [0]).Select(map.Probability).Order()
                .Select(p => (Probability: p, Hits: Binomial.CriticalCount(schedule.Cap, p, schedule.LastShare)))
                .Where(target => target.Hits <= schedule.Cap),
        ];
    }

    /// <summary>Most stops come at a look, so nothing past the next one is planned.</summary>
    public override int Horizon(int samples, int smallestUnit) => LookFrom(Math.Max(samples + 1, smallestUnit));

    public override StopReason? Advance(StopState state, int hits, int samples)
    {
        if (samples % Chunk != 0 && samples != Cap)
        {
            return null;
        }

        if (samples == Looks[state.LookHits.Count])
        {
            state.Lower = Math.Max(state.Lower, _schedule.Lower(state.LookHits.Count, hits));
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

        if (samples == Cap)
        {
            return StopReason.Cap;
        }

        return next < _targets.Length && IsFutile(_targets[next].Hits, hits, samples) ? StopReason.Futile : null;
    }

    private bool IsFutile(long needed, int hits, int samples)
    {
        var rate = (double)needed / Cap;
        return (long)hits + Cap - samples < needed || (hits < rate * samples && Binomial.AtMost(hits, samples, rate) < Futility);
    }

    /// <summary>How much larger the radius of all n samples would be, if the votes went on as they began.</summary>
    private double Shortfall(double lower, int hits, int samples)
    {
        var projected = ClopperPearson.Lower((long)hits * Cap / samples, Cap, _schedule.Alpha);
        return _map.Radius(Math.Max(lower, projected)) - _map.Radius(lower);
    }
}
