using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine.Data.Segmentation;
using Certify.Engine.Images;
using Certify.Tests.Data;

namespace Certify.Tests.Segmentation;

/// <summary>Masks as tools save and convert them, scored against a model that is always right.</summary>
public sealed class MaskReadingTests : IDisposable
{
    private const int Ignored = 255;

    private readonly DataSweep _sweep = new() { Method = DataSweep.Segmenting };

    public void Dispose() => _sweep.Dispose();

    [Theory]
    [InlineData("grey.bmp")]
    [InlineData("grey.gif")]
    [InlineData("grey.tif")]
    [InlineData("grey.pgm")]
    [InlineData("grey.webp")]
    [InlineData("palette.bmp")]
    [InlineData("palette.tif")]
    [InlineData("palette.gif")]
    [InlineData("voc.gif")]
    [InlineData("int32.tif")]
    [InlineData("int64.npy")]
    public void A_mask_gives_its_classes_in_any_format_and_fails_cleanly_when_damaged(string name)
    {
        FromFixture(name);
        using var data = Open();

        Assert.Equal(new[] { 0, 1, 7, -1 }.SelectMany(label => Enumerable.Repeat(label, 64)), data.Label(0).Values);
        Fuzzer.Run(File.ReadAllBytes(Paths.InRepository($"tests/Fixtures/Masks/{name}")), 40, file => MaskDecoder.Decode(file));
    }

    [Fact]
    public void A_JPEG_mask_must_be_black_and_white()
    {
        Oracle(2);
        FromFixture("two-classes.jpg");
        using (var data = Open())
        {
            Assert.Equal([.. Enumerable.Repeat(0, 128), .. Enumerable.Repeat(1, 128)], data.Label(0).Values);
        }

        Assert.Contains("compressed with loss", _sweep.Warnings());
        FromFixture("indices.jpg");
        Assert.Contains("its compression makes up classes", _sweep.Refusal());
    }

    [Theory]
    [InlineData(new byte[] { 0, 8, 13, Ignored })]
    [InlineData(new byte[] { 7, 21, 26, 0 })]
    public async Task Cityscapes_masks_under_their_images_names_are_told_by_their_values(byte[] stored)
    {
        Oracle(19);
        Pair("images/a_leftImg8bit.png", [0, 8, 13, 0], "labels/a_leftImg8bit.png", stored);
        Assert.Equal(1, (await _sweep.RunAsync()).Get<double>("majority_pixel_accuracy"));
    }

    [Theory]
    [InlineData("a_leftImg8bit.png", 13, "label ids or its train ids")]
    [InlineData("ADE_val_1.png", Ignored, "may count from 0 already")]
    public void Masks_that_can_be_read_in_two_ways_are_refused_with_the_way_to_say_which(string name, byte value, string message)
    {
        Oracle(19);
        Pair($"images/{name}", [0, 8, 8, 0], $"labels/{name}", [0, 8, 8, value]);

        Assert.Contains(message, _sweep.Refusal());
        Assert.Empty(_sweep.Warnings("{path: d, format: pairs}"));
    }

    [Theory]
    [InlineData("JPEGImages/a.png", "SegmentationClassContext/a.png", 60)]
    [InlineData("images/ADE_val_1.png", "annotations/ADE_val_1.png", 151)]
    public void A_model_with_a_class_for_the_ignored_background_is_told_of_first_class(string image, string mask, int classes)
    {
        Oracle(classes);
        Pair(image, [0, 37, 56, 56], mask, [0, 37, 56, 56]);

        Assert.Matches($"The data has {classes - 1} classes.*data.first_class: 0", _sweep.Warnings());
        Assert.Empty(_sweep.Warnings("{path: d, first_class: 0}"));
    }

    [Fact]
    public async Task Voc_keeps_its_list_with_the_masks_that_the_user_names()
    {
        Oracle(21);
        foreach (var name in new[] { "a", "b" })
        {
            Pair($"VOC2012/JPEGImages/{name}.jpg", [0, 1, 2, 3], $"VOC2012/SegmentationClass/{name}.png", [3, 2, 1, 0]);
            Pair($"VOC2012/JPEGImages/{name}.jpg", [0, 1, 2, 3], $"VOC2012/SegmentationClassAug/{name}.png", [0, 1, 2, 3]);
        }

        _sweep.Text("VOC2012/ImageSets/Segmentation/val.txt", "a\n");
        _sweep.Text("VOC2012/ImageSets/Segmentation/train.txt", "b\n");

        var metrics = await _sweep.RunAsync("{path: d, labels: d/VOC2012/SegmentationClassAug}");

        Assert.Equal(("a.jpg", 1), (Assert.Single(_sweep.Rows).Get<string>("id"), metrics.Get<double>("majority_pixel_accuracy")));
    }

    [Fact]
    public void The_colours_of_a_CVAT_export_follow_its_label_map()
    {
        Pair("JPEGImages/a.png", [0, 1, 1, 0], "SegmentationClass/a.png", [0, 0, 0, 0]);
        _sweep.Folder.Write("d/SegmentationClass/a.png", Png.EncodeRgb([0, 0, 0, 250, 50, 83, 250, 50, 83, 9, 9, 9], 2, 2));
        _sweep.Text("labelmap.txt", "# label:color_rgb:parts:actions\nbackground:0,0,0::\ncat:250,50,83::\ndog:9,9,9::\n");
        using var data = Open();

        Assert.Equal([0, 1, 1, 2], data.Label(0).Values);
        Assert.Equal(["background", "cat", "dog"], data.ClassNames);
    }

    [Fact]
    public void A_mask_that_belies_the_guess_of_two_classes_fails_and_one_without_an_image_is_named()
    {
        Oracle(2);
        for (var item = 0; item < 65; item++)
        {
            Pair($"images/{item:00}.png", [0, 0, 0, 0], $"masks/{item:00}.png", [0, 0, 0, item == 64 ? (byte)1 : (byte)Ignored]);
        }

        _sweep.Photos("masks/orphan.png");
        using var data = Open();

        Assert.Contains("The mask holds 1", Assert.Throws<ItemFailedException>(() => data.Label(64)).Message);
        Assert.Contains("have no image, and are left out: orphan.png", _sweep.Warnings());
        Assert.Contains("data.points does not apply", _sweep.Refusal("{path: d, points: 5}"));
    }

    [Fact]
    public void ShapeNet_as_first_published_has_the_parts_of_the_benchmark()
    {
        _sweep.Text("synsetoffset2category.txt", "Table\t04379243\n");
        _sweep.Text("train_test_split/shuffled_test_file_list.json", """["shape_data/04379243/a", "shape_data/04379243/gone"]""");
        _sweep.Text("04379243/points/a.pts", "1 0 0\n-1 0 0\n");
        _sweep.Text("04379243/points_label/a.seg", "1\n3\n");
        using var data = Open();

        Assert.Equal([1, -1, 0, 0, 0, 0], data.Read(0).Values);
        Assert.Equal([47, 49], data.Label(0).Values);
        Assert.Contains(_sweep.Folder["d/04379243/points_label/a.seg"], data.Hash("data").Files);
        Assert.Contains("are not there, and are left out: 04379243/gone", Assert.Single(data.Findings).Message);
    }

    // A pixel's grey level is four times its class.
    private void Oracle(int classes)
    {
        const float Step = 4f / 255;
        float[] weights = [.. Enumerable.Range(0, classes).SelectMany(label => new[] { 2f * label / Step, 0, 0 })];
        float[] bias = [.. Enumerable.Range(0, classes).Select(label => -(float)label * label)];
        _sweep.Folder.Write("model.onnx", MapSweep.Convolution(3, classes, 1, weights, bias));
    }

    private void Pair(string image, int[] classes, string mask, byte[] stored)
    {
        _sweep.Folder.Write($"d/{image}", Png.EncodeGrey([.. classes.Select(label => (byte)(4 * label))], 2, 2));
        _sweep.Folder.Write($"d/{mask}", Png.EncodeGrey(stored, 2, 2));
    }

    private void FromFixture(string name)
    {
        _sweep.Folder.Write("d/images/a.png", Png.EncodeGrey(new byte[256], 16, 16));
        _sweep.Folder.Write($"d/masks/a{Path.GetExtension(name)}", File.ReadAllBytes(Paths.InRepository($"tests/Fixtures/Masks/{name}")));
    }

    private SegmentationSet Open() =>
        SegmentationSet.Open(new SegmentationData { Path = new InputPath(_sweep.Folder["d"]) }, new LocalFiles());
}
