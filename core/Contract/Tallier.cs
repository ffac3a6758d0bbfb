using System.Text.Json;
using System.Text.Json.Nodes;

namespace Certify.Core.Contract;

/// <summary><see cref="Tallier{TTally, TUnit, TPartial, TEvidence}"/> over packed values.</summary>
internal interface ITallier
{
    /// <summary>Opens what <see cref="IEvaluator.Start"/> or <see cref="ITally.Save"/> gave.</summary>
    ITally Open(byte[] tally);
}

/// <summary>One item's tally. Not safe for concurrent use.</summary>
internal interface ITally
{
    /// <summary>Lazy; finish with it before the next <see cref="Merge"/>. Equal units have equal bytes.</summary>
    IEnumerable<byte[]> Plan();

    /// <param name="unit">The first unit of <see cref="Plan"/>, and no other.</param>
    void Merge(byte[] unit, byte[] partial);

    /// <param name="earlier">The item's result rows in the run that is being extended.</param>
    void Extend(IReadOnlyList<JsonObject> earlier);

    byte[] Save();

    long Passes(int point);

    /// <summary>A compact JSON object.</summary>
    byte[] Evidence(int point, int row, IArtifacts artifacts);
}

/// <summary>
/// The part of a method that runs in the item grain: pure functions of one item's tally.
/// The unit merged next is always the first of <see cref="Plan"/>; later ones may run ahead, and are discarded if the plan changes.
/// So each unit counts once and in order, and neither timing nor the number of workers can reach a result.
/// </summary>
/// <remarks>The first three types travel as <see cref="Json.Wire"/>. The members of the evidence become fields of the result row.</remarks>
internal abstract class Tallier<TTally, TUnit, TPartial, TEvidence> : ITallier
{
    /// <summary>
    /// The units still to run, in order, as far as the tally lets them be foreseen; none when the item is done. It is called after
    /// every merge and read only a little way, so yield lazily. A unit should take some tens of milliseconds to a few seconds.
    /// </summary>
    public abstract IEnumerable<TUnit> Plan(TTally tally);

    /// <summary>Adds the result of the plan's first unit. It may change <paramref name="tally"/> in place and return it.</summary>
    /// <exception cref="ItemFailedException">The item cannot be certified.</exception>
    public abstract TTally Merge(TTally tally, TUnit unit, TPartial partial);

    /// <summary>The forward passes behind a point's results for this item.</summary>
    /// <param name="point">The position in the sampling's points.</param>
    public abstract long Passes(TTally tally, int point);

    /// <summary>All that the certificate of one row is derived from. What is large goes to <paramref name="artifacts"/>.</summary>
    /// <param name="row">The position in <see cref="Evaluator{TTally, TUnit, TPartial}.Identify"/>.</param>
    /// <exception cref="ItemFailedException">This row alone failed, as for one corrupt image in a block.</exception>
    public abstract TEvidence Evidence(TTally tally, int point, int row, IArtifacts artifacts);

    /// <summary>
    /// For <c>--extend</c>: an empty tally, advanced by the evidence of every earlier point. By default nothing is reused.
    /// </summary>
    public virtual TTally Extend(TTally empty, IReadOnlyList<TEvidence> earlier) => empty;

    ITally ITallier.Open(byte[] tally) => new Opened(this, Json.Unpack<TTally>(tally));

    private sealed class Opened(Tallier<TTally, TUnit, TPartial, TEvidence> tallier, TTally tally) : ITally
    {
        private TTally _tally = tally;

        public IEnumerable<byte[]> Plan() => tallier.Plan(_tally).Select(Json.Pack);

        public void Merge(byte[] unit, byte[] partial) =>
            _tally = tallier.Merge(_tally, Json.Unpack<TUnit>(unit), Json.Unpack<TPartial>(partial));

        public void Extend(IReadOnlyList<JsonObject> earlier) =>
            _tally = tallier.Extend(_tally, [.. earlier.Select(row => row.Deserialize<TEvidence>(Json.Compact)!)]);

        public byte[] Save() => Json.Pack(_tally);

        public long Passes(int point) => tallier.Passes(_tally, point);

        public byte[] Evidence(int point, int row, IArtifacts artifacts) =>
            JsonSerializer.SerializeToUtf8Bytes(tallier.Evidence(_tally, point, row, artifacts), Json.Compact);
    }
}
