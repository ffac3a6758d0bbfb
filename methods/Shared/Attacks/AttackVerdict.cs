using System.Text.Json.Nodes;
using Certify.Core.Results;
using Certify.Core.Statistics;
using Certify.Core.Summaries;

namespace Certify.Methods.Shared.Attacks;

/// <summary>
/// Whether more certificates fell than their confidence allows. Sound certificates fall independently, each with probability at most
/// <paramref name="Rate"/>, so a sound run is refuted with probability at most <see cref="Level"/>.
/// </summary>
/// <param name="Rate">The method's alpha, plus the chance of confirming a break that is none; 0 for a deterministic method.</param>
internal sealed record AttackVerdict(long Attacked, long Broken, double Rate)
{
    public const double Level = 0.05;

    /// <summary>The most broken certificates that chance explains.</summary>
    public long Allowed => Rate <= 0 || Attacked == 0 ? 0 : Binomial.CriticalCount(Attacked, Math.Min(Rate, 1), Level) - 1;

    public bool Refuted => Broken > Allowed;

    public string Sentence => Attacked == 0
        ? "Nothing was certified, so nothing was attacked."
        : $"{Broken:N0} of {Attacked:N0} certificates fell, where {Allowed:N0} may{(Refuted ? ": the certificates are refuted" : "")}.";

    /// <summary>A table of one row: the verdict, and then an attack's own figures.</summary>
    public Table ToTable(params IReadOnlyList<(Column Column, Cell Cell)> figures) => new(
        "attack",
        "Certificates under attack",
        [
            new("Attacked", ValueFormat.Integer),
            new("Broken", ValueFormat.Integer, Better.Lower),
            new("Allowed", ValueFormat.Integer),
            .. figures.Select(figure => figure.Column),
        ],
        [[Attacked, Broken, Allowed, .. figures.Select(figure => figure.Cell)]])
    {
        Stacked = true,
    };

    /// <summary>The metrics that every attack has. Add an attack's own to them.</summary>
    public JsonObject Metrics() => new()
    {
        ["attacked"] = Attacked,
        ["broken"] = Broken,
        ["allowed"] = Allowed,
        [AttackSweep.RefutedMetric] = Refuted,
    };
}
