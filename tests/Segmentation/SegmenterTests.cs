using Certify.Core.Contract;
using Certify.Engine;
using Certify.Engine.Models;
using Certify.Engine.Models.Segmentation;
using Certify.Engine.Models.Torch;
using static TorchSharp.torch;

namespace Certify.Tests.Segmentation;

public sealed class SegmenterTests
{
    private const int Classes = 5;

    /// <summary>The reference is the usual PyTorch procedure, with a model whose logits have half the resolution.</summary>
    [Theory]
    [InlineData(new[] { 1.0 }, false, 0, false)]
    [InlineData(new[] { 1.0 }, false, 0, true)]
    [InlineData(new[] { 0.5 }, false, 0, false)]
    [InlineData(new[] { 0.75, 1, 1.5 }, true, 0, false)]
    [InlineData(new[] { 1.0 }, false, 12, false)]
    [InlineData(new[] { 0.5, 1.25 }, true, 12, false)]
    public void Scales_flips_and_windows_give_what_PyTorch_does(double[] scales, bool flip, int window, bool alignCorners)
    {
        using var folder = new TempFolder();
        var (random, shape) = (new Random(0), new Shape(3, 19, 30));
        float[] Values(int count) => [.. Enumerable.Range(0, count).Select(_ => random.NextSingle() - 0.5f)];
        var (weights, images) = (Values(Classes * 27), Values(2 * shape.Length));
        var options =
            new InferenceOptions { Scales = scales, Flip = flip, Window = window > 0 ? [window] : null, AlignCorners = alignCorners };
        var path = folder.Write("model.onnx", MapSweep.Convolution(3, Classes, 3, weights, stride: 2));
        using var model = ModelLoader.Load(TestModels.Options(path), null, new LocalWorkspace());
        var segmenter = new Segmenter(model, options, Classes, ScoreKind.Logits);
        images.CopyTo(segmenter.Input(2, shape));
        var actual = segmenter.Run().ToArray();

        LibTorch.Start(Core.Contract.Device.Cpu);
        using var scope = NewDisposeScope();
        Tensor Resize(Tensor maps, long height, long width) =>
            nn.functional.interpolate(maps, [height, width], mode: InterpolationMode.Bilinear, align_corners: alignCorners);
        Tensor Logits(Tensor x) => nn.functional.conv2d(x, tensor(weights, [Classes, 3, 3, 3]), strides: [2, 2], padding: [1, 1]);
        Tensor Slide(Tensor x)
        {
            var (height, width) = (x.shape[2], x.shape[3]);
            x = nn.functional.pad(x, [0, Math.Max(0, window - width), 0, Math.Max(0, window - height)]);
            IEnumerable<long> Starts(long side) => Enumerable.Range(0, 9).Select(step => Math.Min(8L * step, side - window)).Distinct();
            var (sums, cover) = (zeros(2, Classes, x.shape[2], x.shape[3]), zeros(1, 1, x.shape[2], x.shape[3]));
            foreach (var (top, left) in Starts(x.shape[2]).SelectMany(top => Starts(x.shape[3]).Select(left => (top, left))))
            {
                Tensor Cut(Tensor maps) => maps.narrow(2, top, window).narrow(3, left, window);
                Cut(sums).add_(Resize(Logits(Cut(x)), window, window));
                Cut(cover).add_(1);
            }

            return (sums / cover).narrow(2, 0, height).narrow(3, 0, width);
        }

        var total = zeros(2, Classes, shape.Height, shape.Width);
        foreach (var (scale, mirrored) in options.Views)
        {
            Tensor Mirror(Tensor maps) => mirrored ? maps.flip(3) : maps;
            var x = Mirror(
                Resize(tensor(images, [2, 3, shape.Height, shape.Width]), (long)((19 * scale) + 0.5), (long)((30 * scale) + 0.5)));
            total += Mirror(Resize(window > 0 ? Slide(x) : Logits(x), shape.Height, shape.Width).softmax(1));
        }

        Assert.Equal(total.argmax(1).data<long>().Select(label => (ushort)label), actual);
    }

    [Theory]
    [InlineData("return torch.sub(x, 0.5)", "Tensor")]
    [InlineData("return torch.sigmoid(torch.sub(x, 0.5))", "Tensor")]
    [InlineData("y = torch.cat([torch.rsub(x, 1.0), x], 1)\nreturn (y, torch.mean(x, [1, 2, 3]))", "Tuple[Tensor, Tensor]")]
    [InlineData("y = torch.cat([torch.rsub(x, 1.0), x], 1)\nreturn {\"aux\": torch.neg(y), \"out\": y}", "Dict[str, Tensor]")]
    public async Task One_score_a_tuple_and_a_dict_all_serve(string body, string returns)
    {
        using var sweep = new MapSweep();
        sweep.Folder.Write("model", TestModels.Script(body, returns));
        sweep.Data([0, 1, 1, 0], [1, 1, 2, 2], [0, 1, 1, 0], 1, 2, 2);
        await sweep.RunAsync("model: model\ndata: data.npz\nmethod: {name: segcertify, sigma: 0.1}");
        Assert.Equal([0, 1, 1, 0], sweep.Map(sweep.Rows[0]));
    }

    [Fact]
    public async Task The_three_files_of_the_CamVid_segmenter_agree_in_both_methods()
    {
        using var sweep = new MapSweep();
        var stem = Paths.Shared("data/models/camvid-segmenter-s025");
        var summary = await sweep.RunAsync($$"""
            data: {path: '{{Paths.Shared("data/camvid")}}', max: 1, crop: [72, 96]}
            sweep: {model: ['{{stem}}.onnx', '{{stem}}.pt', '{{stem}}-dict.pt']}
            points: [{method: {name: segcertify, n0: 4, n: 30, tau: 0.55} }, {method: {name: demasked, mode: detection, masks: 4} }]
            """);
        Assert.All(summary.Points.Zip(sweep.Rows).GroupBy(point => point.First.Method, point => sweep.Map(point.Second)), maps =>
        {
            Assert.Equal(3, maps.Count());
            Assert.All(maps, map => Assert.InRange(map.Zip(maps.First()).Count(pair => pair.First != pair.Second), 0, 3));
        });
        Assert.All(summary.Points, point => Assert.True((double)point.Metrics["certified_pixel_accuracy"] > 0));
    }
}
