using Certify.Methods.Shared.Voting.Radii;

namespace Certify.Methods.Shared.Voting.Stopping;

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
    /// <summary>The class's votes at each look so far.</summary>
    public List<int> LookHits { get; init; } = [];

    /// <summary>Under <see cref="UnionRule"/>, the best lower bound of those looks.</summary>
    public double Lower { get; set; }
}

/// <summary>Decides from one class's votes so far whether more samples can change an item's answer.</summary>
/// <param name="looks">The numbers of samples at which a certificate can be won, fixed before sampling. The last is the cap.</param>
internal abstract class StoppingRule(StopOptions options, int chunk, IReadOnlyList<int> looks)
{
    public int Chunk => chunk;

    public IReadOnlyList<int> Looks => looks;

    public int Cap => looks[^1];

    public bool SkipsWrong => options.SkipsWrong;

    /// <summary>The rule that a point asks for; null for a fixed n.</summary>
    public static StoppingRule? Of(IVotingOptions point, RadiusMap map) => point.Stop switch
    {
        null => null,
        { IsExact: true } stop => new BoundaryRule(stop, point.N, point.Chunk, point.Alpha, map),
        var stop => new UnionRule(stop, new LookSchedule(point.N, point.Chunk, point.Alpha), map),
    };

    /// <summary>Takes the class's votes so far, and says why to stop, or null to go on. Call it in order, after every chunk.</summary>
    public abstract StopReason? Advance(StopState state, int hits, int samples);

    /// <summary>The look up to which work is planned. Samples past a stop are wasted, and so is a unit that is too small.</summary>
    public abstract int Horizon(int samples, int smallestUnit);

    /// <summary>The first look at or after so many samples, or the cap.</summary>
    protected int LookFrom(int samples) => looks.FirstOrDefault(look => look >= samples, Cap);
}
