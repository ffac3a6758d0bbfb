using Certify.Core.Summaries;
using Certify.Engine;
using Certify.Engine.Data;
using Certify.Methods.Shared.Voting.Radii;

namespace Certify.Methods.Deformation;

/// <summary>
/// Shows the first certified inputs beside deformations at the edge of their certificates. They are drawn from the inputs' thumbnails
/// when a report is made, so a run stores nothing for them.
/// </summary>
internal sealed class DeformationPictures(DeformationOptions options, Shape shape, IReadOnlyList<string>? classNames)
{
    private const int Pictured = 4;

    /// <summary>Of inputs with a radius whose prediction is not known to be wrong.</summary>
    public Gallery Of(IEnumerable<RadiusRow> rows) => new(
        "certified-deformations",
        "Deformations at the edge of the certificate",
        [
            .. rows.Where(row => row.Certificate is { Radius: > 0 } given && (given.Correct == 1 || row.Subject.Class < 0))
                .Take(Pictured).Select(Row),
        ]);

    private PictureRow Row(RadiusRow row)
    {
        var (predict, radius, _) = row.Certificate!;
        var edges = EdgeDirection.Of(options, shape, radius).Select(direction => new Picture(direction.Caption, Input: row.Subject.Idx)
        {
            Redraw = thumbnail => Deform(thumbnail, direction.AtRadius(radius, ParameterNoise.Of(options))),
        });
        var name = classNames?.ElementAtOrDefault(predict) ?? $"class {predict}";
        return new PictureRow(
            $"{row.Subject.Id}: {name} below {RadiusGrid.Text(radius)} ({DeformationCertifier.AxisTitle(options, options.Unit)})",
            [new Picture("Input", Input: row.Subject.Idx), .. edges]);
    }

    private byte[] Deform(byte[] thumbnail, float[] parameters)
    {
        var input = Thumbnail.Restore(thumbnail, shape);
        var deformed = new float[shape.Length];
        var deformer = new Deformer(options.Kind, shape, options.Window, options.Basis, options.Unit);
        deformer.Load(input.Values);
        deformer.Apply(parameters, deformed);
        return Thumbnail.Of(new Sample(shape, deformed));
    }
}
