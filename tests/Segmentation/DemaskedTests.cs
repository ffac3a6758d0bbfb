using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Results;
using Certify.Engine;
using Certify.Engine.Images;
using Certify.Methods.Demasked;
using Certify.Methods.Shared.Patches;
using Certify.Methods.Shared.Segmentation;

namespace Certify.Tests.Segmentation;

public sealed class DemaskedTests : IDisposable
{
    private const string Files = "model: model\ndata: data.npz\n";

    // Every pixel's class depends on every other: on the image's mean, as well as on its own value.
    private const string Global =
        "y = torch.sub(torch.add(torch.mean(x, [2, 3], True), torch.mul(x, 0.3)), 0.62)\nreturn torch.cat([torch.neg(y), y], 1)";

    private static readonly Shape Shape = new(1, 10, 12);
    private static readonly Sample Image = new(
        Shape, [.. Enumerable.Range(0, Shape.Pixels).Select(pixel => 0.15f + (0.005f * pixel) + (0.02f * (pixel % 5)))]);

    private readonly MapSweep _sweep = new();

    public DemaskedTests()
    {
        _sweep.Folder.Write("model", TestModels.Script(Global));
        _sweep.Folder.Write(
            "mean.pt", TestModels.Script("return torch.add(torch.mul(torch.narrow(x, 1, 0, 1), 0.0), torch.mean(x, [1, 2, 3], True))"));
        _sweep.Data(Image.Values, [1, 1, Shape.Height, Shape.Width], new int[Shape.Pixels], 1, Shape.Height, Shape.Width);
    }

    public void Dispose() => _sweep.Dispose();

    [Theory]
    [InlineData("scheme: column")]
    [InlineData("scheme: row, inpainter: none, fill: 0.4")]
    [InlineData("scheme: 3-mask, inpainter: mean.pt")]
    [InlineData("scheme: 4-mask")]
    [InlineData("scheme: column, patch: [2, 1], masks: 8, condition: margin")]
    [InlineData("scheme: derandomized, band: 2, stride: 1")]
    [InlineData("scheme: column, patch: 1, patches: 2")]
    [InlineData("mode: detection, masks: 3")]
    [InlineData("mode: detection, scheme: row, masks: 9")]
    public void No_patch_anywhere_changes_a_certified_pixel_unnoticed(string options)
    {
        var sweep = _sweep.Plan(
            Files + $"method: {{name: demasked, {options}{(options.Contains("patch") ? "" : ", patch: 2")}}}\ninference: {{flip: true}}");
        var method = ((SegmentationSettings<DemaskedOptions>)sweep.Settings(0)).Method;
        using var defence = (DemaskedEvaluator)sweep.Sampler(0).Prepare(new LocalWorkspace());
        var masks = DemaskedEvaluator.Masks(method, Shape);
        (ushort[] Labels, bool[] Sure) Answer(float[] image)
        {
            var maps = defence.Segment(Image with { Values = image }, new DemaskedUnit(0, DemaskedTallier.Views(method, masks)));
            var (labels, support) = PatchCondition.Vote(method.Mode, maps, classes: 2);
            return (labels, Array.ConvertAll(support, count => count >= PatchCondition.Needed(method, masks.Count, masks.Reach)));
        }

        var (clean, random, uncertifiedChanges) = (Answer(Image.Values), new Random(0), 0);
        Assert.Contains(true, clean.Sure);
        foreach (var (patch, content) in from top in Enumerable.Range(0, Shape.Height - masks.Patch.Height + 1)
                                         from left in Enumerable.Range(0, Shape.Width - masks.Patch.Width + 1)
                                         from content in new[] { -1000f, 1000f }
                                         select (new Region(top, left, masks.Patch.Height, masks.Patch.Width), content))
        {
            // Such content decides every pixel of each view that shows it, which is the most that any patch can do.
            var patched = Image.Values.ToArray();
            patch.Fill(patched, Shape, content);
            (method.Patches == 1 ? patch : new Region(0, 0, Shape.Height, Shape.Width).Place(masks.Patch, random))
                .Fill(patched, Shape, content);
            var (labels, sure) = Answer(patched);
            var changed = Enumerable.Range(0, Shape.Pixels).Where(pixel => labels[pixel] != clean.Labels[pixel]).ToList();
            Assert.DoesNotContain(changed, pixel => clean.Sure[pixel] && (method.Mode == DemaskedMode.Recovery || sure[pixel]));
            uncertifiedChanges += changed.Count;
        }

        Assert.True(uncertifiedChanges > 0, "The patches should be strong enough to change what is not certified.");
    }

    [Theory]
    [InlineData("none")]
    [InlineData("smooth")]
    [InlineData("{path: mean.pt, multiple: 8, range: [-1, 1], marks: visible}")]
    public void Scrambling_hidden_pixels_changes_nothing(string inpainter)
    {
        var random = new Random(0);
        using var demasker = new Demasker(Options(inpainter), new LocalWorkspace());
        foreach (var scheme in Enum.GetValues<MaskScheme>())
        {
            var masks = ImageMasks.For(
                new DemaskingOptions { Scheme = scheme, Patch = PatchSize.Pixels(3, 2), Band = 2, Stride = 3 }, Extent.Of(Shape));
            foreach (var visible in Enumerable.Range(0, masks.Count).Select(masks.Visible))
            {
                var (expected, actual) = (new float[Shape.Length], new float[Shape.Length]);
                float[] scrambled =
                    [.. Image.Values.Select((value, pixel) => visible[pixel] ? value : pixel % 3 == 0 ? float.NaN : random.Next())];
                demasker.Write(Image, visible, expected);
                demasker.Write(Image with { Values = scrambled }, visible, actual);
                Assert.Equal(expected, actual);
            }
        }
    }

    [Fact]
    public void The_smooth_inpainter_restores_a_slope()
    {
        float[] slope = [.. Enumerable.Range(0, 25).Select(pixel => (pixel / 5) + (2f * (pixel % 5)))];
        bool[] corners = [.. Enumerable.Range(0, 25).Select(pixel => pixel is 0 or 4 or 20 or 24)];
        var image = new float[25];
        Demasker.Hide(slope, corners, 0, image);
        SmoothInpainter.Fill(image, corners, new Shape(1, 5, 5));
        Assert.Equal(slope, image);
    }

    [Fact]
    public void An_inpainter_takes_the_mask_as_a_second_input()
    {
        var graph = new OnnxBuilder();
        var (image, mask) = (graph.Input(-1, 1, -1, -1), graph.Input(-1, 1, -1, -1));
        _sweep.Folder.Write("two.onnx", graph.ToBytes(graph.Node("Add", [image, graph.Node("Mul", [mask, graph.Constant([0.75f])])])));
        _sweep.Folder.Write("two.pt", TestModels.Script("return torch.add(x, torch.mul(mask, 0.75))", inputs: "x: Tensor, mask: Tensor"));
        foreach (var file in new[] { "two.onnx", "two.pt" })
        {
            using var demasker = new Demasker(Options(file), new LocalWorkspace());
            var filled = new float[4];
            demasker.Write(new Sample(new Shape(1, 2, 2), [0.1f, 0.2f, 0.3f, 0.4f]), [true, false, false, true], filled);
            Assert.Equal([0.1f, 0.75f, 0.75f, 0.4f], filled);
        }
    }

    [Theory]
    [InlineData("recovery")]
    [InlineData("detection")]
    public async Task A_run_writes_both_maps_and_only_a_forged_one_falls_to_the_attack(string mode)
    {
        var point = (await _sweep.RunAsync(Files + $"method: {{name: demasked, mode: {mode}, patch: 2}}")).Points[0];
        var (row, certified) = (_sweep.Rows[0], _sweep.Map(_sweep.Rows[0], "certified_map"));
        Assert.Equal(mode == "recovery" ? 5 : 12, point.ForwardPasses);
        Assert.Equal(_sweep.Map(row).Where((label, pixel) => label == 0 && certified[pixel] > 0).Count() / 120.0,
            (double)point.Metrics["certified_correct"]);
        Assert.Equal(["Image", "Truth", "Prediction", "Certified"],
            point.Figures.Galleries[0].Rows[0].Pictures.Select(picture => picture.Caption.Split(' ')[0]));

        var honest = await _sweep.AttackAsync("positions=4", "steps=10");
        Assert.False(AttackSweep.Refuted(honest));
        Assert.True((double)honest.Metrics["undefended_changed"] > 0);

        _sweep.Folder.Write($"out/{row.Get<string>("map")}",
            Png.EncodeGrey([.. _sweep.Map(row).Select(label => (byte)(1 - label))], Shape.Height, Shape.Width));
        Assert.True(AttackSweep.Refuted(await _sweep.AttackAsync("steps=2")));
    }

    [Theory]
    [InlineData("masks: 4", "The smallest number that can is 5.")]
    [InlineData("mode: detection, scheme: 3-mask", "column or row")]
    [InlineData("mode: detection, patches: 2", "one patch")]
    [InlineData("patch: 11", "do not fit")]
    [InlineData("scheme: derandomized", "fewer than half")]
    [InlineData("inpainter: random.pt", "deterministic inpainter")]
    [InlineData("inpainter: model", "image of the same size")]
    [InlineData("inpainter: absent.onnx", "absent.onnx")]
    public void Settings_that_cannot_work_are_refused(string options, string message)
    {
        _sweep.Folder.Write("random.pt", TestModels.Script("return torch.rand_like(torch.narrow(x, 1, 0, 1))"));
        Assert.Contains(
            message, Assert.Throws<InputException>(() => _sweep.Plan(Files + $"method: {{name: demasked, {options}}}")).Message);
    }

    [Fact]
    public void A_segmenter_with_randomness_of_its_own_is_refused()
    {
        _sweep.Folder.Write("model", TestModels.Script("return torch.rand_like(torch.cat([x, x], 1))"));
        Assert.Contains("deterministic", Assert.Throws<InputException>(() => _sweep.Plan(Files + "method: demasked")).Message);
    }

    private DemaskedOptions Options(string inpainter) =>
        OptionBinder.Bind<DemaskedOptions>(YamlFile.Read(_sweep.Folder.Write("method.yaml", $"inpainter: {inpainter}")));
}
