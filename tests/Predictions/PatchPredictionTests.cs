using System.Text.Json;
using Certify.Engine;
using Certify.Methods.Shared.Patches;
using Certify.Methods.Shared.Segmentation;
using Certify.Tests.Patches;
using TorchSharp;

namespace Certify.Tests.Predictions;

/// <summary>What a patch defence certified is what <c>predict</c> answers for the patched input.</summary>
public sealed class PatchPredictionTests : IDisposable
{
    private const string Masks = "patch: [1, 2], masks: [3, 4], fill: 0.25";
    private static readonly Extent Patch = new(1, 2);

    private readonly Predicting _predicting = new();

    [Fact]
    public async Task PatchCleanser_takes_a_pass_a_mask_where_they_agree_and_pairs_only_where_they_do_not()
    {
        var run = LocalSweeps.Open(ExampleRuns.Reference("patchcleanser"));
        await _predicting.RunAsync(run.Root, Predicting.InputsOf(run, 30));

        var rows = run.Rows(1).Zip(_predicting.Results.Rows(1), (certified, predicted) => (Run: certified.Fields, Own: predicted.Fields))
            .ToLookup(pair => pair.Run.Get<string>("case") == "agreed");
        Assert.Contains(rows[true], pair => pair.Run.Get<int>("passes") == 666);
        Assert.All(rows[true], pair => Assert.Equal(36, pair.Own.Get<int>("passes")));
        Assert.NotEmpty(rows[false]);
        Assert.All(rows[false], pair => Assert.Equal(pair.Run.Get<int>("passes"), pair.Own.Get<int>("passes")));
        Assert.Equal(_predicting.Field<int>("passes", 1).Sum(), _predicting.Passes(1));
    }

    [Fact]
    public async Task PatchCleanser_keeps_a_certified_label_under_every_patch()
    {
        int[] labels = [.. Enumerable.Range(0, 18).Select(item => item % MaskedLinearCase.Classes)];
        using var tiny = new MaskedLinearCase(labels.Length, (item, c) => labels[item] == c);
        await tiny.Sweep.RunAsync("linear.onnx", $"{{name: patchcleanser, {Masks}}}", labels);

        // The first certified image has the least to spare, and the first of all has none.
        var certified = tiny.Sweep.Rows.Index().First(row => row.Item.Get<bool>("certified")).Index;
        List<float[]> Patched(int item) =>
            tiny.Sweep.EveryPatch(tiny.Images[item], Patch, "linear.pt", logits => -logits.log_softmax(1).select(1, labels[item]));
        var (safe, open) = (Patched(certified), Patched(0));
        await _predicting.RunAsync(tiny.Sweep.Folder["out"], Samples([.. safe, .. open]));

        var predicted = _predicting.Field<int>("predict");
        var masks = tiny.Masks(Patch, new Extent(3, 4));
        int[][] Table(float[] image) => [.. tiny.Table(image, masks).Select(row => row.Select(l => Array.IndexOf(l, l.Max())).ToArray())];
        Assert.All(predicted[..safe.Count], label => Assert.Equal(labels[certified], label));
        Assert.True(predicted[safe.Count..].Distinct().Count() > 1);
        Assert.Equal(safe.Concat(open).Select(image => MaskedLinearCase.Predict(Table(image))), predicted);
    }

    [Fact]
    public async Task PatchDemux_is_double_masking_of_each_class_and_keeps_certified_labels_under_every_patch()
    {
        const int Items = 12;
        const double Threshold = 0.6;
        int[] Marks(int item) => [.. Enumerable.Range(0, MaskedLinearCase.Classes).Select(c => (((item % 6) + 1) >> c) & 1)];
        using var tiny = new MaskedLinearCase(Items, (item, c) => Marks(item)[c] == 1);
        var method = $"{{name: patchdemux, {Masks}, thresholds: [0.1, {Threshold}]}}";
        await tiny.Sweep.RunAsync("linear.onnx", method, [.. Enumerable.Range(0, Items).SelectMany(Marks)]);

        var certified = tiny.Sweep.Rows.Index()
            .First(row => row.Item.Get<int[]>("certified.fn")[1] + row.Item.Get<int[]>("certified.fp")[1] == 0).Index;
        List<float[]> Patched(int item) => tiny.Sweep.EveryPatch(
            tiny.Images[item], Patch, "linear.pt", logits => logits * torch.tensor(Marks(item).Select(mark => 1f - (2 * mark)).ToArray()));
        var (safe, open) = (Patched(certified), Patched(0));
        await _predicting.RunAsync(tiny.Sweep.Folder["out"], Samples([.. safe, .. open]));

        var predicted = _predicting.Field<int[]>("labels");
        var masks = tiny.Masks(Patch, new Extent(3, 4));
        int[] Labels(double[][][] table) =>
        [
            .. Enumerable.Range(0, MaskedLinearCase.Classes).Where(c => MaskedLinearCase.Predict(
                [.. table.Select(row => row.Select(logits => 1 / (1 + Math.Exp(-logits[c])) > Threshold ? 1 : 0).ToArray())]) == 1),
        ];
        Assert.All(predicted[..safe.Count], labels => Assert.Equal(tiny.Sweep.Rows[certified].Get<int[]>("label"), labels));
        Assert.Equal(safe.Concat(open).Select(image => Labels(tiny.Table(image, masks))), predicted);

        // Each branch was taken: the masks alone, a minority that holds, and one that does not.
        var branches = _predicting.Results.Rows(0).ToLookup(
            row => row.Fields.Get<int[]>("showing").All(showing => showing == 0 || showing == masks.Length) ? "agreed"
                : row.Fields.Get<int[]>("overruled").Length > 0 ? "minority" : "majority",
            row => row.Fields.Get<int>("passes"));
        Assert.Equal(3, branches.Count);
        Assert.All(branches["agreed"], passes => Assert.Equal(masks.Length, passes));
        Assert.InRange(branches["majority"].Average(), masks.Length + 1, masks.Length * (masks.Length + 1) / 4);
    }

    [Theory]
    [InlineData("bagcert", 3, 60)]
    [InlineData("derandomized", 5, 20)]
    public async Task Stickers_change_no_certified_class_of_the_example(string method, int side, int items)
    {
        var run = LocalSweeps.Open(ExampleRuns.Reference(method));
        var stickered = Predicting.InputsOf(run, items).ConvertAll(input => Stickered(input, side, step: 6));
        await _predicting.RunAsync(run.Root, [.. stickered.SelectMany(copies => copies)]);

        var changes = run.Rows(0).Zip(_predicting.Field<int>("predict").Chunk(stickered[0].Count)).ToLookup(
            item => item.First.Fields.Get<bool>("certified"),
            item => item.Second.Any(label => label != item.First.Fields.Get<int>("predict")));
        Assert.Equal([false], changes[true].Distinct());
        Assert.Contains(true, changes[false]);
    }

    [Fact]
    public async Task Stickers_change_no_certified_pixel_without_an_alert()
    {
        var run = LocalSweeps.Open(ExampleRuns.Reference("demasked"));
        await _predicting.RunAsync(run.Root, Stickered(Predicting.InputsOf(run, 1)[0], side: 3, step: 41));

        foreach (var (index, point) in run.Plan.Points.Index())
        {
            var row = run.Rows(index).First().Fields;
            var (map, certified) = (Pixels(run.Root, row, "map"), Pixels(run.Root, row, "certified_map"));
            var changed = _predicting.Results.Rows(_predicting.Point(point.Name)).SelectMany(prediction =>
            {
                var alerts = prediction.Fields.TryGetProperty("alert_map", out _)
                    ? Pixels(_predicting.Results.Root, prediction.Fields, "alert_map")
                    : new int[map.Length];
                return Pixels(_predicting.Results.Root, prediction.Fields, "map").Index()
                    .Where(pixel => pixel.Item != map[pixel.Index])
                    .Select(pixel => (Certified: certified[pixel.Index] > 0, Alert: alerts[pixel.Index] > 0));
            }).ToList();
            Assert.NotEmpty(changed);
            Assert.DoesNotContain(changed, pixel => pixel is { Certified: true, Alert: false });
        }

        static int[] Pixels(string folder, JsonElement row, string field) =>
            MapFile.DecodeCounts(File.ReadAllBytes(Path.Join(folder, row.Get<string>(field))));
    }

    public void Dispose() => _predicting.Dispose();

    private static List<Sample> Samples(List<float[]> images) => images.ConvertAll(image => new Sample(MaskedLinearCase.Shape, image));

    /// <summary>The image with a black and with a white square at each point of a grid.</summary>
    private static List<Sample> Stickered(Sample image, int side, int step)
    {
        IEnumerable<int> Starts(int length) => Enumerable.Range(0, length - side + 1).Where(start => start % step == step / 2);
        Sample With(Region sticker, float value)
        {
            var values = image.Values.ToArray();
            sticker.Fill(values, image.Shape, value);
            return new Sample(image.Shape, values);
        }

        return
        [
            .. from top in Starts(image.Shape.Height)
               from left in Starts(image.Shape.Width)
               from value in new[] { 0f, 1f }
               select With(new Region(top, left, side, side), value),
        ];
    }
}
