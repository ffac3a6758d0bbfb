using Certify.Core.Contract;
using Certify.Core.Summaries;
using Certify.Methods.Shared.Inspection;

namespace Certify.Methods.Shared.Voting.Radii;

/// <summary>What the summaries of all voting methods take from a point and its sampling.</summary>
internal static class PointRadii
{
    /// <param name="defaultRadii">The table's radii where neither <c>radii</c> nor <c>stop</c> gives any.</param>
    public static RadiusSummary Summary<TOptions, TFacts>(
        this Sampling<Settings<TOptions>, TFacts> sampling, Settings<TOptions> point, string claim, IReadOnlyList<double> defaultRadii)
        where TOptions : IRadiusOptions
    {
        var options = point.Method;
        var closed = options.Stop is { IsExact: true } ? " Early stopping rounds each radius down to a listed one, which is included." : "";
        return new RadiusSummary(claim + closed)
        {
            Radii = options.Radii ?? options.Stop?.Radii ?? defaultRadii,
            ClassNames = sampling.Inspection.ClassNames,
            HasInputs = point.Model is not null,
            Stop = options.Stop is { } stop ? (stop, options.N0, options.N) : null,
        };
    }

    /// <summary>The point's options with the n that its rows had: a table of votes has its own.</summary>
    public static TOptions AsCounted<TOptions>(this Settings<TOptions> point, IEnumerable<VoteEvidence?> votes)
        where TOptions : IRadiusOptions =>
        point.Model is null && votes.Max(row => row?.N) is { } n ? (TOptions)point.Method.WithN(n) : point.Method;

    /// <summary>Adds the sizes that were tried, where <c>--extend</c> made them several.</summary>
    public static MethodSummary Extended<TOptions, TFacts>(
        this MethodSummary summary, Settings<TOptions> point, Sampling<Settings<TOptions>, TFacts> sampling)
        where TOptions : IRadiusOptions =>
        summary.Extended(sampling.EarlierOf(point).Append(point).Select(run => (IVotingOptions)run.Method));
}
