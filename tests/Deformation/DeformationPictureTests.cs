using System.Text.RegularExpressions;
using Certify.Core.Contract;
using Certify.Engine;
using Certify.Engine.Data;
using Certify.Methods.Deformation;
using Certify.Methods.Shared.Voting.Radii;

namespace Certify.Tests.Deformation;

public sealed class DeformationPictureTests
{
    public static TheoryData<string> Kinds => [.. Enum.GetNames<DeformationKind>()];

    [Theory]
    [MemberData(nameof(Kinds))]
    public void Every_direction_ends_at_the_radius_in_the_certificates_norm(string kind)
    {
        var shape = new Shape(3, 6, 9);
        var options = new DeformationOptions { Kind = Enum.Parse<DeformationKind>(kind), Window = 3 };
        Assert.All(EdgeDirection.Of(options, shape, 0.3), direction =>
        {
            var uniform = direction.AtRadius(0.3, new ParameterNoise(IsUniform: true, 1));
            var gaussian = direction.AtRadius(0.3, new ParameterNoise(IsUniform: false, 1));
            Assert.Equal(new Deformer(options.Kind, shape, options.Window).Parameters, uniform.Length);
            Assert.Equal(0.3, uniform.Sum(Math.Abs), 1e-5);
            Assert.Equal(0.3, Math.Sqrt(gaussian.Sum(value => value * value)), 1e-5);
        });
    }

    // The thumbnail of the larger image is a reduced JPEG.
    [Theory]
    [InlineData(40)]
    [InlineData(600)]
    public void A_square_moves_by_the_certified_pixels_in_the_captions_direction(int side)
    {
        var shape = new Shape(1, side, side);
        bool Middle(int at) => Math.Abs(at - ((side - 1) / 2.0)) < side / 10.0;
        var square = new Sample(
            shape, [.. Enumerable.Range(0, shape.Pixels).Select(at => Middle(at / side) && Middle(at % side) ? 1f : 0)]);
        var options = new DeformationOptions { Kind = DeformationKind.Translation, Unit = LengthUnit.Pixels, Range = side };
        RadiusRow[] rows =
        [
            new(Subject.Of(0, "wrong", 1), new RadiusCertificate(0, side / 2.0, 0)),
            new(Subject.Of(1, "abstained", 0), new RadiusCertificate(-1, 0, 0)),
            new(Subject.Of(2, "right", 0), new RadiusCertificate(0, side / 5.0, 1)),
        ];

        var pictures = Assert.Single(new DeformationPictures(options, shape, null).Of(rows).Rows).Pictures;

        Assert.Equal(["Input", "Down", "Left", "Up and right"], pictures.Select(picture => picture.Caption));
        foreach (var (picture, (down, right)) in pictures.Skip(1).Zip([(0.2, 0), (0, -0.2), (-0.1, 0.1)]))
        {
            var shown = Thumbnail.Restore(picture.Redraw(Thumbnail.Of(square)), shape).Values;
            double Centre(Func<int, int> place) => shown.Select((value, at) => value * (place(at) + 0.5)).Sum() / shown.Sum() / side;
            Assert.Equal(0.5 + down, Centre(at => at / side), 0.005);
            Assert.Equal(0.5 + right, Centre(at => at % side), 0.005);
        }
    }

    [Fact]
    public void The_report_shows_each_input_beside_two_other_images_and_outlives_damaged_thumbnails()
    {
        using var folder = new TempFolder();
        Cli.Run("run", Paths.InRepository("examples/deformation/sweep.yaml"), "--out", folder["out"], "--max", "8").Expect();
        List<string> Images()
        {
            var page = File.ReadAllText(folder["out/report.html"]);
            var gallery = Regex.Match(page, "at the edge of the.*?</section>", RegexOptions.Singleline);
            return [.. Regex.Matches(gallery.Value, "base64,[^\"]+").Select(image => image.Value)];
        }

        Assert.Equal(4 * 3, Images().Distinct().Count());

        foreach (var thumbnail in Directory.GetFiles(folder["out/thumbnails"]))
        {
            File.WriteAllBytes(thumbnail, File.ReadAllBytes(thumbnail)[..40]);
        }

        Cli.Run("report", folder["out"], "--out", folder["out/report.html"]).Expect();
        Assert.Equal(4, Images().Count);
    }
}
