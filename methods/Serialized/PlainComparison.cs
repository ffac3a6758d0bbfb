using System.Text.Json.Nodes;
using Certify.Core.Contract;
using Certify.Core.Summaries;
using Certify.Methods.Shared.Voting.Radii;

namespace Certify.Methods.Serialized;

/// <summary>
/// Cost and radii beside plain smoothing at the same n. With <c>compare</c> that was run; otherwise its votes are estimated by the fast
/// ones, and its steps by those of the reference's other samples.
/// </summary>
internal sealed class PlainComparison(SerializedOptions options)
{
    private const double HighDisagreement = 0.1;

    private readonly RadiusTotals _plain = new();
    private readonly ShareHistogram _differences = new();
    private readonly ShareHistogram _bounds = new();
    private readonly ShareHistogram _gaps = new();
    private long _audited;
    private long _refuted;
    private double _steps;
    private double _plainSteps;

    private string PlainName => options.Compare ? "plain smoothing" : "plain smoothing (estimated)";

    private double Largest => AuditedRadius.Plain(options, options.N, options.N);

    public void Add(Outcome<SerializedEvidence, SerializedCertificate> outcome)
    {
        if (outcome is not { Evidence: { } evidence, Certificate: { } certificate })
        {
            _plain.Add(null);
            return;
        }

        var votes = evidence.Counts[evidence.Candidate];
        var plain = certificate.PlainRadius ?? AuditedRadius.Plain(options, votes, evidence.N);
        var perSample = (double)evidence.ReferenceSteps / (options.N0 + evidence.Audited);
        _plain.Add(RadiusCertificate.Of(outcome.Subject, evidence.Candidate, plain));
        _steps += evidence.FastSteps + evidence.ReferenceSteps;
        _plainSteps += (options.N0 * perSample) + (evidence.Plain?.Steps ?? (evidence.N * perSample));
        _audited = _audited + evidence.Audited;
        _refuted = _refuted + evidence.Audited - evidence.Confirmed;
        _differences.Add(plain > 0 ? Math.Abs(plain - certificate.Radius) / plain : null);
        _bounds.Add(certificate.Disagreement);
        _gaps.Add(certificate.Disagreement - (1 - (evidence.Plain?.Agreed[evidence.Candidate] / (double)votes)));
    }

    public MethodSummary AddTo(MethodSummary summary, double[] radii)
    {
        double? speedUp = _steps > 0 ? _plainSteps / _steps : null;
        double? found = _audited > 0 ? (double)_refuted / _audited : null;
        var metrics = summary.Metrics;
        (metrics["speed_up"], metrics["radius_difference"]) = (speedUp, _differences.Mean);
        (metrics["disagreement_bound"], metrics["disagreement_found"], metrics["plain_measured"]) = (_bounds.Mean, found, options.Compare);
        metrics["plain_certified_accuracy"] = new JsonArray(
            [.. radii.Select(radius => new JsonObject { ["radius"] = radius, ["accuracy"] = _plain.CertifiedAt(radius).Value })]);
        List<string> warnings = [.. summary.Warnings];
        if (found > HighDisagreement)
        {
            warnings.Add($"The reference overturned {100 * found:0}% of the audited votes, which shrinks the radii. Raise method.steps.");
        }

        var figures = summary.Figures with
        {
            Tables = [.. summary.Figures.Tables.Take(1), Accuracy(radii), Cost(speedUp, found), .. summary.Figures.Tables.Skip(1)],
            Plots = [.. summary.Figures.Plots.Select(WithPlainCurve), .. Histograms().OfType<Plot>()],
        };
        return summary with { Figures = figures, Warnings = warnings };
    }

    private Table Accuracy(double[] radii) => new(
        "plain-certified-accuracy",
        "Certified accuracy of plain smoothing at the same n",
        [
            new("Votes", ValueFormat.Text),
            new("Avg radius", ValueFormat.Number),
            .. radii.Select(radius => new Column($"r={radius}", ValueFormat.Percent)),
        ],
        [[options.Compare ? "measured" : "estimated", _plain.AverageRadius, .. radii.Select(at => _plain.CellAt(at, Largest))]])
    {
        Stacked = true,
        Note = "An estimate treats the fast votes as the reference's, and certifies nothing. compare: true measures it.",
    };

    private Table Cost(double? speedUp, double? found) => new(
        "serialized-cost",
        "Beside plain smoothing",
        [
            new("Speed-up in steps", ValueFormat.Number, Better.Higher),
            new("Radius difference", ValueFormat.Percent, Better.Lower),
            new("Disagreement bound", ValueFormat.Percent, Better.Lower),
            new("Disagreement found", ValueFormat.Percent, Better.Lower),
        ],
        [[speedUp, _differences.Mean, _bounds.Mean, found]])
    {
        Stacked = true,
        Note = "The speed-up counts evaluations of the cell, warm-ups and audit included. Difference and bound are means over items.",
    };

    private Plot WithPlainCurve(Plot curve)
    {
        var radii = _plain.Steps(250);
        double[] shares = [.. radii.Select(radius => _plain.CertifiedAt(radius).Value ?? 0)];
        return curve with { Series = [.. curve.Series, new Series(PlainName, radii, shares, SeriesStyle.Steps) { EndsAtZero = true }] };
    }

    private Plot?[] Histograms() =>
    [
        _differences.Plot("radius-difference", "Relative radius difference", $"Of the items to which {PlainName} gives a radius."),
        _bounds.Plot("disagreement-bound", "Disagreement bound", "The share of an item's fast votes that its certificate gives up."),
        _gaps.Plot("disagreement-gap", "Bound minus true disagreement", "It is negative with probability at most alpha / 2."),
    ];
}
