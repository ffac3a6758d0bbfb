using Certify.Engine;
using Certify.Engine.Images;
using Certify.Methods.BagCert;
using Certify.Methods.Shared.Patches;

namespace Certify.Tests.Patches;

public sealed class BagCertResizeTests
{
    // A cell votes for class 1 where its one pixel is brighter than ½.
    private const string Votes = "return torch.cat([torch.rsub(x, 0.5), torch.sub(x, 0.5)], 1)";

    private static readonly Shape Shape = new(1, 7, 7);

    [Theory]
    [InlineData(16, "bilinear")]
    [InlineData(16, "bicubic")]
    [InlineData(4, "bicubic")]
    public void Every_cell_that_a_patch_changes_lies_in_a_rectangle_that_the_certificate_counts(int side, string filter)
    {
        var resizer = new PlaneResizer(Shape, side, side, Enum.Parse<Interpolation>(filter, ignoreCase: true));
        var runs = new PatchReach(ReceptiveField.Pixel, Extent.Of(Shape), new Extent(side, side), resizer).Columns(new Extent(1, 2));
        Assert.All(Enumerable.Range(0, 6), left =>
        {
            var patched = new Sample(Shape, [.. Enumerable.Range(0, 49).Select(at => at == left ? 1f : at == left + 1 ? 0.37f : 0)]);
            var changed = resizer.Apply(patched).Values.Take(side).Index().Where(cell => cell.Item != 0).ToList();
            var run = runs.Last(run => run.Position <= left);
            Assert.InRange(changed[0].Index, run.Start, run.Start + 1);
            Assert.InRange(changed[^1].Index, run.End - 2, run.End - 1);
        });
    }

    [Fact]
    public async Task No_patch_on_the_small_image_changes_a_label_certified_at_the_larger_size()
    {
        static float[] Image(int darkRows) => [.. Enumerable.Range(0, 49).Select(at => at < 7 * darkRows ? 0.49f : 0.51f)];
        float[][] images = [.. Enumerable.Range(0, 4).Select(Image)];
        using var sweep = new PatchSweep(Shape, images);
        var model = TestModels.Options(sweep.Folder.Write("model.pt", TestModels.Script(Votes))) with { Resize = [16] };
        await sweep.RunAsync("{path: model.pt, resize: 16}", "{name: bagcert, patch: [1, 2], receptive_field: 1}", [1, 1, 1, 1]);

        bool Falls(float[] image)
        {
            var patched = sweep.Positions(new Extent(1, 2)).SelectMany(at => sweep.Extremes(image, at));
            return TestModels.Answers(model, [.. patched.Select(values => new Sample(Shape, values))])
                .Any(logits => logits[256..].Count(logit => logit >= 0) <= 128);
        }

        Assert.Equal([false, false, false, true], images.Select(Falls));
        Assert.Equal([true, true, true, false], sweep.Rows.Select(row => row.Get<bool>("certified")));
    }
}
