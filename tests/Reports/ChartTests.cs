using System.Xml.Linq;
using Certify.Client.Reports.Plots;
using Certify.Core.Summaries;
using CsCheck;

namespace Certify.Tests.Reports;

public sealed class ChartTests
{
    [Fact]
    public void The_envelope_is_the_best_certified_accuracy_of_any_point_at_each_radius() =>
        Gen.Int[0, 20].Select(step => step / 10.0).Array[8].Array[2, 4].Sample(
            points =>
            {
                var chart = MadeUpReports.Of([.. points.Select((radii, index) => MadeUpReports.Point($"p{index}", ["a"], radii))])
                    .Charts.Single();

                var envelope = chart.Curves.Single(curve => curve.Series.Name.Contains("no single classifier")).Series;
                var best = envelope.X.Select(x => points.Max(radii => radii.Count(radius => radius > 0 && radius >= x)) / 8.0);
                Assert.Equal(best, envelope.Y);
            },
            seed: "0000000000a1", iter: 30, threads: 1);

    [Theory]
    [InlineData(0, 0.748, false, "0 0.2 0.4 0.6 0.8")]
    [InlineData(0.87, 0.93, false, "0.87 0.88 0.89 0.9 0.91 0.92 0.93")]
    [InlineData(-3, 8, false, "-4 -2 0 2 4 6 8")]
    [InlineData(0, 0, false, "0 0.2 0.4 0.6 0.8 1")]
    [InlineData(100, 100_000, true, "100 1000 10k 100k")]
    public void Ticks_are_round_and_enclose_the_values(double low, double high, bool logarithmic, string ticks) => Assert.Equal(
        ticks,
        string.Join(' ', new Scale(new Axis("x", Logarithmic: logarithmic), [low, high], 0, 100, false).Ticks.Select(tick => tick.Label)));

    [Fact]
    public void Every_style_gives_well_formed_svg_whatever_its_values()
    {
        double[][] awkward = [[], [1], [0, double.NaN, 2, double.PositiveInfinity], [5, 5, 5], [-1, 0, 1e9]];
        foreach (var (style, values, logarithmic) in Enum.GetValues<SeriesStyle>()
            .SelectMany(style => awkward.SelectMany(values => new[] { (style, values, false), (style, values, true) })))
        {
            var axis = new Axis("<b>\u0001", Logarithmic: logarithmic);
            var series = new Series("a & b", values, values, style) { Low = values, High = values };

            var svg = XDocument.Parse(ChartSvg.Document(Chart.Of(new Plot("id", "title", axis, axis, [series]))));

            Assert.DoesNotMatch("NaN|Infinity", svg.ToString());
            Assert.Contains(svg.Descendants(), element => element.Name.LocalName == "text" && element.Value == "a & b");
        }
    }

    [Fact]
    public void The_png_shows_each_curve_in_its_colour()
    {
        using var image = NetVips.Image.NewFromBuffer(ChartPng.Render(MadeUpReports.TwoPoints().Charts.Single()));

        var colours = image.WriteToMemory<byte>().Chunk(image.Bands).CountBy(pixel => (pixel[0], pixel[1], pixel[2])).ToDictionary();
        Assert.Equal(1680, image.Width);
        Assert.True(colours[(0x00, 0x72, 0xb2)] > 1000 && colours[(0xd5, 0x5e, 0x00)] > 1000);
    }

    [Fact]
    public void The_page_of_fifty_thousand_items_in_a_thousand_classes_stays_under_five_megabytes()
    {
        var random = new Random(1);
        var classes = Enumerable.Range(0, 1000).Select(index => $"class {index}").ToList();
        var point = MadeUpReports.Point("all", classes, Enumerable.Range(0, 50_000).Select(_ => 4 * random.NextDouble()));
        var wide = point with { Figures = point.AtRadii([.. Enumerable.Range(0, 17).Select(step => step / 4.0)]).Figures };

        var page = MadeUpReports.Of([.. Enumerable.Range(0, 4).Select(index => wide with { Name = $"p{index}" })]).As("html");

        Assert.InRange(System.Text.Encoding.UTF8.GetByteCount(page), 100_000, 5_000_000);
        Assert.Contains("class 999", page);
    }
}
