using System.Text.Json.Nodes;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Statistics;
using Certify.Core.Summaries;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Voting;
using Certify.Methods.Shared.Voting.Radii;

namespace Certify.Methods.Deformation;

/// <param name="Radius">In the unit of <c>range</c> or <c>sigma</c>.</param>
internal sealed record DeformationCertificate(int Predict, double Radius, int Correct) : RadiusCertificate(Predict, Radius, Correct)
{
    /// <summary>Where the parameters are displacements.</summary>
    public double? RadiusPixels { get; init; }

    /// <summary>For scaling, the open range of certified factors.</summary>
    public IReadOnlyList<double>? ScaleFactors { get; init; }

    /// <summary>What the radius is a distance in. It is never a distance between images.</summary>
    public string Space { get; init; } = "parameter";
}

/// <param name="guarantee">The claim, without the chance that it is wrong.</param>
internal sealed class DeformationCertifier(
    Settings<DeformationOptions> point, Sampling<Settings<DeformationOptions>, ClassifierFacts> sampling, string guarantee)
    : Certifier<VoteEvidence, DeformationCertificate>
{
    private readonly DeformationOptions _options = point.Method;

    // The shorter side gives the weaker claim.
    private double? PixelsPerUnit => !_options.Kind.MovesByLengths() ? null
        : _options.Unit == LengthUnit.Pixels ? 1
        : (Math.Min(sampling.Facts.Shape.Height, sampling.Facts.Shape.Width) - 1) / 2.0;

    /// <summary>The radius, for <see cref="RadiusCertificate.Of"/>.</summary>
    public static double Radius(DeformationOptions options, VoteEvidence votes)
    {
        var noise = ParameterNoise.Of(options);
        var top = votes.Candidate;
        return options.Bound == DeformationBound.Bonferroni
            ? noise.Radius(TwoClassBounds.Of(votes.Counts[top], votes.Counts.LargestRivalOf(top), votes.N, options.Alpha))
            : options.Radius(votes, noise.Map);
    }

    public static string AxisTitle(DeformationOptions options, LengthUnit unit) => options.Kind switch
    {
        DeformationKind.Rotation => "rotation in degrees",
        DeformationKind.Scaling => "change of the scale factor",
        DeformationKind.Affine => $"{ParameterNoise.Of(options).Norm} radius of the affine parameters",
        _ => $"{ParameterNoise.Of(options).Norm} radius of the {OptionSchema.NameOf(options.Kind)} in "
            + (unit == LengthUnit.Pixels ? "pixels" : "half sides"),
    };

    /// <summary>Why a point's rotations of such images are not rigid; null where they are, or it has none.</summary>
    public static string? Stretching(DeformationOptions options, Engine.Shape image)
    {
        var rotates = options.Kind == DeformationKind.Rotation || options.Compose?.Any(family => family.Rotation > 0) == true;
        return rotates && image.Height != image.Width
            ? $"On images of {image.Height}×{image.Width} these rotations also stretch, so a true rotation is not covered."
            : null;
    }

    public override DeformationCertificate Decide(Subject subject, VoteEvidence evidence, IArtifacts artifacts)
    {
        _options.RequireWhole(evidence);
        var (predict, radius, correct) = RadiusCertificate.Of(subject, evidence.Candidate, Radius(_options, evidence), _options.Stop);
        return new DeformationCertificate(predict, radius, correct)
        {
            RadiusPixels = radius * PixelsPerUnit,
            ScaleFactors = _options.Kind == DeformationKind.Scaling && predict >= 0 ? [1 - radius, 1 + radius] : null,
        };
    }

    public override MethodSummary Summarize(IEnumerable<Outcome<VoteEvidence, DeformationCertificate>> outcomes, IArtifacts artifacts)
    {
        var rows = outcomes.Select(outcome => new RadiusRow(outcome.Subject, outcome.Certificate, outcome.Evidence?.N ?? 0));
        var largest = Radius(_options, _options.Unanimous());
        var claim = $"{guarantee} Each certificate is wrong with probability at most {_options.Alpha}."
            + (Stretching(_options, sampling.Facts.Shape) is { } stretching ? $" {stretching}" : "");
        var table = sampling.Summary(point, claim, RadiusGrid.UpTo(largest)) with
        {
            AxisTitle = AxisTitle(_options, _options.Unit),
            Largest = largest,
        };
        var summary = table.Of(rows);
        summary.Metrics["space"] = "parameter";
        if (_options.Unit == LengthUnit.Normalised && _options.Stop?.Radii is null && PixelsPerUnit > 0)
        {
            summary = WithPixels(summary, rows, largest * PixelsPerUnit.Value);
        }

        summary = _options.Compose is { } families ? WithCompositions(summary, rows, families, largest) : summary;
        var edges = new DeformationPictures(_options, sampling.Facts.Shape, sampling.Inspection.ClassNames).Of(rows);
        if (edges.Rows.Count > 0)
        {
            summary = summary with { Figures = summary.Figures with { Galleries = [edges, .. summary.Figures.Galleries] } };
        }

        return summary.Extended(point, sampling);
    }

    private static MethodSummary WithCompositions(
        MethodSummary summary, IEnumerable<RadiusRow> rows, IReadOnlyList<Composition> families, double largest)
    {
        var totals = new RadiusTotals();
        foreach (var row in rows)
        {
            totals.Add(row.Certificate);
        }

        var results = families.Select(family => (Name: $"{family}", Radius: family.RequiredRadius()))
            .Select(family => (family.Name, family.Radius, Share: totals.CertifiedAt(family.Radius))).ToList();
        summary.Metrics["compositions"] = new JsonArray([.. results.Select(result => new JsonObject
        {
            ["composition"] = result.Name,
            ["radius"] = result.Radius,
            ["accuracy"] = result.Share.Value,
        })]);
        var table = new Table(
            "compositions",
            "Certified accuracy under combined deformations",
            [
                new("Deformations", ValueFormat.Text),
                new("Affine radius", ValueFormat.Number),
                new("Certified", ValueFormat.Percent),
            ],
            [.. results.Select(result => (IReadOnlyList<Cell>)[result.Name, result.Radius, totals.CellAt(result.Radius, largest)])])
        {
            Stacked = true,
            Note = "Each combination is one affine map, resampled once.",
        };
        return summary with { Figures = summary.Figures with { Tables = [.. summary.Figures.Tables, table] } };
    }

    private MethodSummary WithPixels(MethodSummary summary, IEnumerable<RadiusRow> rows, double largest)
    {
        var inPixels = new RadiusSummary(summary.Claim)
        {
            Radii = RadiusGrid.UpTo(largest),
            Largest = largest,
            AxisTitle = AxisTitle(_options, LengthUnit.Pixels),
            Stop = _options.Stop is { } stop ? (stop, _options.N0, _options.N) : null,
        }.Of(rows.Select(row =>
            row with { Certificate = row.Certificate is { } given ? given with { Radius = given.Radius * PixelsPerUnit!.Value } : null }));
        summary.Metrics["certified_accuracy_pixels"] = inPixels.Metrics["certified_accuracy"]!.DeepClone();
        return summary with
        {
            Figures = summary.Figures with
            {
                Tables = [.. summary.Figures.Tables, inPixels.Figures.Tables[0] with { Id = "certified-accuracy-pixels" }],
                Plots = inPixels.Figures.Plots,
            },
        };
    }
}
