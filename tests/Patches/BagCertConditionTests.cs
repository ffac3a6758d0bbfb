using System.Numerics.Tensors;
using Certify.Methods.BagCert;
using Certify.Methods.Shared.Patches;

namespace Certify.Tests.Patches;

public sealed class BagCertConditionTests
{
    [Fact]
    public void Conditions_match_the_vectors()
    {
        foreach (var vector in Vectors.Cases("bagcert", "certify"))
        {
            var bits = vector.Get<float[][][]>("scores");
            var (patch, cells) = (Extent.Of(vector.Get<int[]>("patch")), new Extent(bits[0].Length, bits[0][0].Length));
            var field = new ReceptiveField(vector.Get<int>("field.size"), vector.Get<int>("field.stride"), vector.Get<int>("field.offset"));
            var (scores, reach) = (new ScoreMap(bits.Length, cells), new PatchReach(field, Extent.Of(vector.Get<int[]>("image")), cells));
            scores.Fill([.. bits.SelectMany(map => map).SelectMany(row => row).Select(bit => bit - 1)], CellScore.Step);
            var conditions = new BagCertConditions(scores, reach);
            conditions.Defend(vector.Get<int>("label"));
            var (expected, position) = (vector.GetProperty("expected"), vector.Get<int[]>("expected.worst_position"));

            Assert.Equal(expected.Get<double[]>("class_sums"), scores.Sums);
            Assert.Equal(expected.Get<int>("prediction"), scores.Prediction);
            Assert.Equal(expected.Get<double>("clean_margin"), conditions.CleanMargin);
            Assert.Equal(expected.Get<int>("r_max"), reach.MostCells(patch));
            Assert.Equal(
                new WorstCase(expected.Get<double>("worst_margin"), position[0], position[1], expected.Get<int>("worst_class")),
                conditions.Worst(patch));
            Assert.Equal(expected.Get<bool>("condition_3_1"), conditions.WinsOnWorstCaseMaps(patch, map => TensorPrimitives.Sum(map)));
            Assert.Equal(expected.Get<bool>("condition_3_2"), conditions.MarginOutsideSuffices(patch));
            Assert.Equal(
                expected.Get<bool>("condition_3_3"), BagCertConditions.TotalMarginSuffices(conditions.CleanMargin, reach.MostCells(patch)));
        }
    }

    [Fact]
    public void Fields_of_layer_chains_match_the_vectors()
    {
        foreach (var vector in Vectors.Cases("bagcert", "receptive_field"))
        {
            var field = vector.GetProperty("layers").EnumerateArray().Aggregate(ReceptiveField.Pixel, (below, layer) =>
                below.Then(layer.Get<int>("kernel"), layer.Get<int>("stride"), layer.Get<int>("padding"), layer.Get<int>("dilation")));
            var reach = new PatchReach(field, Extent.Of(vector.Get<int[]>("image")), Extent.Of(vector.Get<int[]>("expected.cells")));

            Assert.Equal(
                new ReceptiveField(vector.Get<int>("expected.size"), vector.Get<int>("expected.stride"),
                    vector.Get<int>("expected.offset")), field);
            Assert.Equal(vector.Get<int>("expected.r_max"), reach.MostCells(Extent.Of(vector.Get<int[]>("patch"))));
        }
    }

    [Fact]
    public void A_stride_leaves_few_distinct_rectangles()
    {
        var reach = new PatchReach(new ReceptiveField(17, 4, 8), new Extent(224, 224), new Extent(56, 56));
        var patch = new Extent(32, 32);

        Assert.Equal(2401, reach.Rows(patch).Length * reach.Columns(patch).Length);
    }

    [Theory]
    [InlineData("Step")]
    [InlineData("Sigmoid")]
    [InlineData("Softmax")]
    public void Every_shortcut_agrees_with_sums_over_each_position_rival_and_cell(string kindName)
    {
        var (random, kind, certified) = (new Random(2), Enum.Parse<CellScore>(kindName), 0);
        for (var trial = 0; trial < 60; trial++)
        {
            var (image, classes) = (new Extent(random.Next(4, 10), random.Next(4, 10)), random.Next(2, 6));
            var field = new ReceptiveField(random.Next(1, 4), random.Next(1, 3), random.Next(0, 2));
            var cells = new Extent(image.Height / field.Stride, image.Width / field.Stride);
            var area = cells.Height * cells.Width;
            float[] logits = [.. Enumerable.Range(0, classes * area).Select(
                i => ((i < area ? -1 : -8) + (random.NextSingle() * 10)) * (i % 31 == 0 ? 99 : 1))];
            var scores = new ScoreMap(classes, cells);
            scores.Fill(logits, kind);
            var conditions = new BagCertConditions(scores, new PatchReach(field, image, cells));
            conditions.Defend(0);
            var widths = CertifiedShapes.Widths(image, conditions.MarginOutsideSuffices);

            double Score(int c, int cell) => kind switch
            {
                CellScore.Step => logits[(c * area) + cell] >= 0 ? 1 : 0,
                CellScore.Sigmoid => 1 / (1 + Math.Exp(-logits[(c * area) + cell])),
                _ => 1 / Enumerable.Range(0, classes)
                    .Sum(other => Math.Exp((double)logits[(other * area) + cell] - logits[(c * area) + cell])),
            };

            bool Meets(int cell, int start, int length) =>
                (cell * field.Stride) - field.Offset < start + length && (cell * field.Stride) - field.Offset + field.Size > start;

            for (var shape = 0; shape < 6; shape++)
            {
                var patch = new Extent(random.Next(1, 5), random.Next(1, 5));
                var margin = (from top in Enumerable.Range(0, image.Height - patch.Height + 1)
                              from left in Enumerable.Range(0, image.Width - patch.Width + 1)
                              from rival in Enumerable.Range(1, classes - 1)
                              select Enumerable.Range(0, area).Sum(cell =>
                                  Meets(cell / cells.Width, top, patch.Height) && Meets(cell % cells.Width, left, patch.Width)
                                      ? -1
                                      : Score(0, cell) - Score(rival, cell))).Min();

                Vectors.Close(margin, conditions.Worst(patch).Margin, kind == CellScore.Step ? 0 : 1e-4);
                if (kind == CellScore.Step || Math.Abs(margin) > 1e-4)
                {
                    Assert.Equal(margin > 0, widths.ElementAtOrDefault(patch.Height - 1) >= patch.Width);
                    Assert.Equal(margin > 0, conditions.WinsOnWorstCaseMaps(patch, map => TensorPrimitives.Sum(map)));
                }

                certified += margin > 0 ? 1 : 0;
            }
        }

        Assert.InRange(certified, 40, 320);
    }
}
