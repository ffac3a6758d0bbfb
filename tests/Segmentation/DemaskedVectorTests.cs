using System.Text.Json;
using Certify.Core;
using Certify.Core.Options;
using Certify.Methods.Demasked;
using Certify.Methods.Shared.Patches;
using Certify.Methods.Shared.Segmentation;

namespace Certify.Tests.Segmentation;

public sealed class DemaskedVectorTests
{
    [Fact]
    public void Recovery_masks_match() => Assert.All(Vectors.Cases("demasked", "recovery_masks"), vector =>
    {
        var masks = (BlockMasks)Masks(vector, new DemaskingOptions());
        var owners = vector.Get<int[][]>("expected.block_owner");
        Assert.Equal((vector.Get<int>("expected.k"), vector.Get<int>("expected.t_nominal")), (masks.Count, masks.Reach));
        Assert.Equal(owners, owners.Select((row, q) => row.Select((_, r) => masks.Owner(q, r)).ToArray()));
        Assert.Equal(vector.Get<int[]>("expected.visible_pixels"),
            Enumerable.Range(0, masks.Count).Select(mask => masks.Visible(mask).Count(shown => shown)));
        Assert.Equal(vector.Get<int>("expected.t_measured"), Reached(masks).Max());
    });

    [Fact]
    public void Detection_masks_match() => Assert.All(Vectors.Cases("demasked", "detection_masks"), vector =>
    {
        var masks = (HiddenBands)Masks(vector, new DemaskingOptions { Mode = DemaskedMode.Detection, Masks = vector.Get<int>("budget") });
        Assert.Equal(vector.Get<int[]>("expected.starts"), masks.Cover.Starts);
        Assert.Equal(vector.Get<int>("expected.band") * (masks.Rows ? masks.Image.Width : masks.Image.Height),
            masks.Visible(masks.Count - 1).Count(shown => !shown));
    });

    [Fact]
    public void No_patch_reaches_more_masks_than_stated_in_any_geometry()
    {
        var random = new Random(0);
        for (var trial = 0; trial < 600; trial++)
        {
            var options = new DemaskingOptions
            {
                Mode = trial % 7 < 5 ? DemaskedMode.Recovery : DemaskedMode.Detection,
                Scheme = (MaskScheme)(trial % 7 % 5),
                Patch = PatchSize.Pixels(random.Next(1, 6), random.Next(1, 6)),
                Masks = random.Next(1, 20),
                Band = random.Next(1, 9),
                Stride = random.Next(1, 6),
            };
            var masks = ImageMasks.For(options, new Extent(random.Next(1, 14), random.Next(1, 18)));
            Assert.InRange(Reached(masks).Max(), options.Scheme == MaskScheme.Derandomized ? masks.Reach : 0, masks.Reach);
        }
    }

    [Fact]
    public void Recovery_matches() => Assert.All(Vectors.Cases("demasked", "recovery"), vector =>
    {
        var maps = Maps(vector);
        var (labels, leads) = PatchCondition.Vote(DemaskedMode.Recovery, maps, vector.Get<int>("classes"));
        Assert.Equal(Flat<ushort>(vector, "expected.segmentation"), labels);
        foreach (var (field, condition) in new[] { ("certified", RecoveryCondition.Unanimous),
            ("certified_by_margin", RecoveryCondition.Margin) })
        {
            var needed = PatchCondition.Needed(
                new DemaskedOptions { Patches = vector.Get<int>("patches"), Condition = condition }, maps.Count, vector.Get<int>("t"));
            Assert.Equal(Flat<bool>(vector, $"expected.{field}"), leads.Select(lead => lead >= needed));
        }
    });

    [Fact]
    public void Too_few_masks_are_an_error() => Assert.All(Vectors.Cases("demasked", "invalid"), vector =>
        Assert.Throws<ItemFailedException>(() => PatchCondition.Needed(new DemaskedOptions(), Maps(vector).Count, vector.Get<int>("t"))));

    [Fact]
    public void Detection_matches() => Assert.All(Vectors.Cases("demasked", "detection"), vector =>
    {
        var maps = Maps(vector);
        var (labels, support) = PatchCondition.Vote(
            DemaskedMode.Detection, [.. maps, LabelRuns.Of(Flat<ushort>(vector, "plain"))], classes: 10);
        var needed = PatchCondition.Needed(new DemaskedOptions { Mode = DemaskedMode.Detection }, maps.Count, 0);
        Assert.Equal(Flat<ushort>(vector, "expected.segmentation"), labels);
        Assert.Equal(Flat<bool>(vector, "expected.certified"), support.Select(count => count >= needed));
    });

    [Fact]
    public void Metrics_match() => Assert.All(Vectors.Cases("demasked", "metrics"), vector =>
    {
        var (classes, totals) = (vector.Get<int>("classes"), new MapTotals(vector.Get<int>("classes")));
        foreach (var (truth, labels, certified) in vector.Get<ushort[][][]>("truths")
            .Zip(vector.Get<ushort[][][]>("predictions"), vector.Get<bool[][][]>("certified")))
        {
            ushort[] known = [.. truth.SelectMany(row => row).Select(label => label == 255 ? MapFile.None : label)];
            totals.Add(ClassPixels.Count(known, [.. labels.SelectMany(row => row)], [.. certified.SelectMany(row => row)], classes));
        }

        (string Field, double? Value)[] figures =
        [
            ("miou", totals.Mean(own => own.Iou)), ("mr", totals.Mean(own => own.Recall)), ("cmr", totals.Mean(own => own.CertifiedRecall)),
            ("mr_big", totals.Mean(own => own.Recall, bigOnly: true)), ("cmr_big", totals.Mean(own => own.CertifiedRecall, bigOnly: true)),
            ("certified_correct", totals.CertifiedCorrect), ("far", totals.FalseAlerts), ("far_pooled", totals.PooledFalseAlerts),
        ];
        Assert.All(figures, figure => Vectors.Close(vector.Get<double?>($"expected.{figure.Field}"), figure.Value, 1e-12));
        Assert.Equal(vector.Get<int[]>("expected.big_classes"), totals.Classes.Where(own => own.Big).Select(own => own.Class));
    });

    [Fact]
    public void The_vote_over_many_blocks_equals_a_count_by_hand()
    {
        var random = new Random(0);

        // The first map is speckled, and the later ones have ever longer runs.
        ushort[] Map(int run) =>
            [.. Enumerable.Range(0, 1300).Chunk(run).SelectMany(own => Enumerable.Repeat((ushort)random.Next(6), own.Length))];
        var maps = Enumerable.Range(0, 7).Select(place => Map(1 + (place * place * 13))).ToList();
        var vote = PixelVote.Of(maps.ConvertAll(map => LabelRuns.Of(map)), classes: 6);
        for (var pixel = 0; pixel < 1300; pixel++)
        {
            int[] votes = [.. Enumerable.Range(0, 6).Select(index => maps.Count(map => map[pixel] == index))];
            var winner = Array.IndexOf(votes, votes.Max());
            var lead = Enumerable.Range(0, 6).Where(rival => rival != winner)
                .Min(rival => votes[winner] - votes[rival] - (rival < winner ? 1 : 0));
            Assert.Equal((winner, lead), (vote.Winners[pixel], vote.Leads[pixel]));
        }
    }

    [Theory]
    [InlineData(255)]
    [InlineData(65_535)]
    [InlineData(10_000_000)]
    public void Counts_survive_their_file(int most) =>
        Assert.Equal([0, 1, most - 1, most], MapFile.DecodeCounts(MapFile.EncodeCounts([0, 1, most - 1, most], 2, most)));

    private static ImageMasks Masks(JsonElement vector, DemaskingOptions options) => ImageMasks.For(
        options with
        {
            Scheme = (MaskScheme)OptionSchema.Choices(typeof(MaskScheme)).First(choice => choice.Name == vector.Get<string>("scheme"))
                .Value,
            Patch = PatchSize.Pixels(vector.Get<int[]>("patch")[0], vector.Get<int[]>("patch")[1]),
        },
        Extent.Of(vector.Get<int[]>("image")));

    /// <summary>How many masks show part of the patch, at each of its positions.</summary>
    private static IEnumerable<int> Reached(ImageMasks masks)
    {
        var (visible, image, patch) = (Enumerable.Range(0, masks.Count).Select(masks.Visible).ToList(), masks.Image, masks.Patch);
        return from top in Enumerable.Range(0, image.Height - patch.Height + 1)
               from left in Enumerable.Range(0, image.Width - patch.Width + 1)
               select visible.Count(shown =>
                   Enumerable.Range(top, patch.Height).Any(y => shown.AsSpan((y * image.Width) + left, patch.Width).Contains(true)));
    }

    private static T[] Flat<T>(JsonElement vector, string field) => [.. vector.Get<T[][]>(field).SelectMany(row => row)];

    private static List<LabelRuns> Maps(JsonElement vector) =>
        [.. vector.Get<ushort[][][]>("segmentations").Select(map => LabelRuns.Of([.. map.SelectMany(row => row)]))];
}
