using System.IO.Compression;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine;
using Certify.Engine.Arrays;
using Certify.Engine.Data.Segmentation;
using Certify.Engine.Images;

namespace Certify.Tests.Segmentation;

public sealed class SegmentationDataTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("images/a.png", "masks/a.png", ".")]
    [InlineData("test/images/a.jpg", "test/annotations/a.png", ".")]
    [InlineData("test/images/a.jpg", "test/annotations/a.png", "test/images")]
    [InlineData("set/img_dir/val/a.jpg", "set/ann_dir/val/a.png", ".")]
    [InlineData("images/val/a.jpg", "labels/val/a.png", "images")]
    [InlineData("test/a.png", "testannot/a.png", ".")]
    [InlineData("Images/img_1.png", "Masks/mask_1.png", ".")]
    [InlineData("scans/a.png", "scans/a_mask.png", "scans")]
    [InlineData("here/a.png", "there/a_L.png", "here, labels: there")]
    public void Pairs_are_found_in_the_usual_layouts(string image, string mask, string path)
    {
        Pair(image, mask, 0, 1, 2, 255);
        _folder.Write($"{Path.GetDirectoryName(image)}/._a.png", "clutter");
        using var data = Open(path);
        Assert.Equal(1, data.Count);
        Assert.Equal([0, 1, 2, -1], data.Label(0).Values);
    }

    [Theory]
    [InlineData(new byte[] { 0, 255, 255, 0 }, "", new[] { 0, 1, 1, 0 })]
    [InlineData(new byte[] { 0, 1, 11, 255 }, ", ignore: 11", new[] { 0, 1, -1, -1 })]
    [InlineData(new byte[] { 0, 1, 11, 255 }, ", format: camvid", new[] { 0, 1, -1, -1 })]
    [InlineData(new byte[] { 0, 1, 2, 255 }, ", first_class: 1", new[] { -1, 0, 1, -1 })]
    [InlineData(new byte[] { 0, 128, 7, 255 }, ", values: [0, 128, 255]", new[] { 0, 1, -1, 2 })]
    [InlineData(new byte[] { 0, 1, 2, 3 }, ", resize: [2, 4]", new[] { 0, 0, 1, 1, 2, 2, 3, 3 })]
    [InlineData(new byte[] { 0, 1, 2, 3 }, ", crop: [2, 4]", new[] { -1, 0, 1, -1, -1, 2, 3, -1 })]
    public void Options_say_what_the_stored_values_mean(byte[] stored, string options, int[] classes)
    {
        Pair("images/a.png", "masks/a.png", stored);
        using var data = Open($".{options}");
        Assert.Equal(classes, data.Label(0).Values);
    }

    [Fact]
    public void Cityscapes_gives_the_train_ids_of_its_validation_split()
    {
        foreach (var (split, city) in new[] { ("val", "munster"), ("val", "frankfurt"), ("test", "berlin"), ("train", "aachen") })
        {
            Pair($"leftImg8bit/{split}/{city}/{city}_0_1_leftImg8bit.png", $"gtFine/{split}/{city}/{city}_0_1_gtFine_labelIds.png", 7, 26,
                33, 9);
            _folder.Write($"gtFine/{split}/{city}/{city}_0_1_gtFine_color.png", "unused");
        }

        using var data = Open(".");
        Assert.Equal((2, "frankfurt/frankfurt_0_1_leftImg8bit.png"), (data.Count, data.Identify(0).Id));
        Assert.Equal([0, 13, 18, -1], data.Label(0).Values);
        Assert.Equal((19, "car", 19 * 6), (data.ClassNames.Count, data.ClassNames[13], data.Rules.Palette.Length));
    }

    [Fact]
    public void Voc_and_Pascal_Context_follow_their_lists()
    {
        foreach (var name in new[] { "a", "b", "c" })
        {
            Pair($"VOCdevkit/VOC2010/JPEGImages/{name}.jpg", $"VOCdevkit/VOC2010/SegmentationClass/{name}.png", 0, 15, 20, 255);
            _folder.Write($"VOCdevkit/VOC2010/trainval/{name}.mat", Mat([2, 458, 1, 284]));
        }

        _folder.Write("VOCdevkit/VOC2010/ImageSets/Segmentation/val.txt", "c\r\na\r\n\r\n");
        _folder.Write("VOCdevkit/VOC2010/ImageSets/Segmentation/test.txt", "b\n");
        _folder.Write("VOCdevkit/VOC2010/ImageSets/Main/val.txt", "b\n");
        using var voc = Open("., format: voc");
        Assert.Equal((2, "c.jpg", "person"), (voc.Count, voc.Identify(0).Id, voc.ClassNames[15]));
        Assert.Equal([0, 15, 20, -1], voc.Label(0).Values);
        Assert.Equal("c08080", voc.Rules.Palette.Substring(15 * 6, 6));

        using var context = Open("., format: pascal-context");
        using var sixty = Open("., format: pascal-context, first_class: 0");
        Assert.Equal(
            ["aeroplane", null, "wood", "person"], context.Label(0).Values.Select(label => context.ClassNames.ElementAtOrDefault(label)));
        Assert.Equal([1, 0, 59, 37], sixty.Label(0).Values);
        Assert.Equal((59, 60), (context.ClassNames.Count, sixty.ClassNames.Count));
    }

    [Fact]
    public void A_damaged_MATLAB_file_fails_its_item_and_nothing_worse()
    {
        var random = new Random(0);
        for (var trial = 0; trial < 3000; trial++)
        {
            var file = Mat([2, 458, 1, 284], compressed: trial % 4 == 0);
            file[random.Next(128, file.Length)] = (byte)random.Next(256);
            Assert.True(
                Record.Exception(() => MatFile.ReadMatrix(file[..^(trial % 3 == 0 ? random.Next(80) : 0)])) is null or ItemFailedException);
        }
    }

    [Fact]
    public void The_ADE20K_samples_shift_by_one_and_CamVid_ignores_its_void()
    {
        using var ade = Open($"'{Paths.Shared("data/ade20k")}'");
        var stored = Png.ReadMask(
            File.ReadAllBytes(Paths.Shared("data/ade20k/ADEChallengeData2016/annotations/validation/ADE_val_00000001.png")));
        Assert.Equal([new Shape(3, 512, 683), new Shape(3, 364, 500), new Shape(3, 300, 400)],
            Enumerable.Range(0, ade.Count).Select(at => ade.Read(at).Shape));
        Assert.True(stored.Values.Select(value => value - 1).SequenceEqual(ade.Label(0).Values));
        Assert.Equal((150, "wall", "sky"), (ade.ClassNames.Count, ade.ClassNames[0], ade.ClassNames[ade.Label(0).Values[(5 * 683) + 300]]));

        using var camvid = Open($"'{Paths.Shared("data/camvid")}'");
        Assert.Equal((40, 11, -1, 10), (camvid.Count, camvid.ClassNames.Count, camvid.Label(0).Values.Min(), camvid.Label(0).Values.Max()));
    }

    [Fact]
    public void A_mask_turns_with_its_photograph()
    {
        _folder.Write("images/a.jpg", File.ReadAllBytes(Paths.InRepository("tests/Fixtures/Data/images/turned6.jpg")));
        var stored = ImageDecoder.Decode(File.ReadAllBytes(_folder["images/a.jpg"])).Pixels;
        _folder.Write("masks/a.png", Png.EncodeGrey(
            [.. stored.Data.Where((_, at) => at % 3 == 0).Select(red => (byte)(red / 2))], stored.Shape.Height, stored.Shape.Width));
        foreach (var upright in new[] { false, true })
        {
            using var data = Open($"., upright: {upright}");
            Assert.Equal(data.Read(0).Values.Take(stored.Shape.Pixels).Select(red => (int)Math.Round(red * 255) / 2), data.Label(0).Values);
        }
    }

    [Fact]
    public void A_missing_or_misfitting_mask_fails_its_item_and_changes_the_hash()
    {
        Pair("images/a.png", "masks/a.png", 0, 1, 2, 3);
        Pair("images/b.png", "masks/other.png", 0, 1, 2, 3);
        using var data = Open(".");
        var hash = data.Hash("data").Sha256;
        Assert.Contains("missing", Assert.Throws<ItemFailedException>(() => data.Label(1)).Message);
        _folder.Write("masks/a.png", Png.EncodeGrey(new byte[6], 2, 3));
        Assert.Contains("2×3, and its image is 2×2", Assert.Throws<ItemFailedException>(() => data.Label(0)).Message);
        Assert.NotEqual(hash, data.Hash("data").Sha256);
    }

    [Fact]
    public void ShapeNet_clouds_are_centred_and_keep_their_normals()
    {
        _folder.Write("synsetoffset2category.txt", "Airplane\t026\nBag\t027\n");
        _folder.Write("train_test_split/shuffled_test_file_list.json", """["shape_data/027/b", "shape_data/027/c"]""");
        _folder.Write("train_test_split/shuffled_train_file_list.json", """["shape_data/026/a"]""");
        _folder.Write("026/a.txt", "0 0 0 0 0 1 0\n");
        _folder.Write("027/b.txt", "1 5 0 0 0 1 4.000000\r\n5 5 0 0 1 0 5.000000\r\n");
        _folder.Write("027/c.txt", "1 5 0 0 0 1 4\n1 5 x 0 0 1 4\n");
        using var data = Open(".");
        Assert.Equal([-1, 1, 0, 0, 0, 0, 0, 0, 0, 1, 1, 0], data.Read(0).Values);
        Assert.Equal([4, 5], data.Label(0).Values);
        Assert.Contains("027/c.txt:2", Assert.Throws<ItemFailedException>(() => data.Read(1)).Message);

        using var plain = Open("., normals: false, normalise: false, category: true, points: 1");
        Assert.Equal([1, 5, 0, 0, 1], plain.Read(0).Values);

        var random = new Random(0);
        for (var trial = 0; trial < 200; trial++)
        {
            _folder.Write("027/c.txt", new string(random.GetItems("0123  \n.-e,#\0N".AsSpan(), random.Next(40))));
            Assert.True(Record.Exception(() => data.Read(1)) is null or ItemFailedException);
        }
    }

    private static byte[] Mat(ushort[] columns, bool compressed = true)
    {
        int[] head = [14, 64, 6, 8, 11, 0, 5, 8, 2, 2, 1, 8, 0x6562614C, 0x70614D6C, 4, 8];
        byte[] matrix = [.. head.SelectMany(BitConverter.GetBytes), .. columns.SelectMany(BitConverter.GetBytes)];
        using var packed = new MemoryStream();
        using (var deflate = new ZLibStream(packed, CompressionLevel.Optimal, leaveOpen: true))
        {
            deflate.Write(matrix);
        }

        byte[] body = compressed ? [15, 0, 0, 0, .. BitConverter.GetBytes((int)packed.Length), .. packed.ToArray()] : matrix;
        return [.. "MATLAB 5.0"u8, .. new byte[118], .. body];
    }

    private void Pair(string image, string mask, params byte[] values)
    {
        _folder.Write(image, Png.EncodeRgb(new byte[12], 2, 2));
        _folder.Write(mask, Png.EncodeGrey(values, 2, 2));
    }

    private SegmentationSet Open(string options) => SegmentationSet.Open(
        OptionBinder.Bind<SegmentationData>(YamlFile.Parse($"{{path: {options}}}", new Origin("test", _folder.Root))), new LocalFiles());
}
