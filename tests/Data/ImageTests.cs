using System.Security.Cryptography;
using System.Text.Json;
using Certify.Core;
using Certify.Engine;
using Certify.Engine.Arrays;
using Certify.Engine.Images;

namespace Certify.Tests.Data;

public sealed class ImageTests : IDisposable
{
    private readonly NpzFile _expected = NpzFile.Open(DataFolder.Fixture("expected.npz"));

    public void Dispose() => _expected.Dispose();

    [Fact]
    public void Every_format_and_colour_mode_decodes_to_the_RGB_that_Pillow_gives()
    {
        var files = Directory.GetFiles(DataFolder.Fixture("images"));
        Assert.True(files.Length > 40);
        Assert.All(
            files, file => Near(Path.GetFileName(file), Rgb(Decode(file).Pixels), file.EndsWith(".jpg", StringComparison.Ordinal) ? 1 : 0));
    }

    [Fact]
    public void PngSuite_decodes_to_the_bytes_that_Pillow_gives()
    {
        var cases = JsonElement.Parse(File.ReadAllBytes(Paths.Shared("data/image-formats/pngsuite-expected.json"))).EnumerateObject()
            .ToList();
        Assert.Equal(161, cases.Count);
        Assert.All(cases, item =>
        {
            var image = Rgb(Decode(Paths.Shared($"data/image-formats/pngsuite/{item.Name}")).Pixels);
            Assert.Equal(new Shape(3, item.Value.Get<int>("height"), item.Value.Get<int>("width")), image.Shape);
            if (item.Value.Get<int>("bit_depth") <= 8)
            {
                Assert.Equal(item.Value.Get<string>("rgb8_sha256"), Convert.ToHexStringLower(SHA256.HashData(Bytes(image))));
            }
        });
    }

    [Fact]
    public void Real_JPEGs_of_every_kind_have_the_colours_that_Pillow_gives()
    {
        var cases = JsonElement.Parse(File.ReadAllBytes(Paths.Shared("data/image-formats/jpeg-expected.json"))).EnumerateObject().ToList();
        Assert.Equal(16, cases.Count);
        Assert.All(cases, item =>
        {
            var image = Rgb(Decode(Paths.Shared($"data/image-formats/jpeg/{item.Name}")).Upright);
            var (_, height, width) = image.Shape;
            var means = image.Values.Index()
                .GroupBy(value => (Bottom: value.Index / width % height >= height / 2, Right: value.Index % width >= width / 2,
                    value.Index / (height * width)))
                .OrderBy(quarter => quarter.Key).Select(quarter => quarter.Average(value => value.Item * 255.0));
            Assert.Equal(
                item.Value.Get<double[][]>("upright_quadrant_mean_rgb").SelectMany(rgb => rgb), means, (a, b) => Math.Abs(a - b) < 0.5);
        });
    }

    [Fact]
    public void Each_orientation_turns_an_image_and_its_mask_alike() => Assert.All(Enumerable.Range(1, 8), tag =>
    {
        var image = Decode(DataFolder.Fixture($"images/turned{tag}.jpg"));
        Near($"upright turned{tag}.jpg", Rgb(image.Upright), 1);
        var red = new IndexMask(9, 13, [.. image.Pixels.Data.Chunk(3).Select(pixel => pixel[0])]);
        Assert.Equal(image.Upright.Data.Chunk(3).Select(pixel => (int)pixel[0]), ExifOrientation.Upright(red, image.Orientation).Values);
    });

    [Theory]
    [InlineData("16/14")]
    [InlineData("11/")]
    [InlineData("60/25")]
    [InlineData("20,9/")]
    [InlineData("/20,31")]
    [InlineData("/50,21")]
    [InlineData("8/13")]
    [InlineData("47/46")]
    public void Resize_and_crop_are_within_a_grey_level_of_torchvision_and_exact_for_masks(string name)
    {
        var sizes = name.Split('/').Select(part => part == "" ? null : Array.ConvertAll(part.Split(','), int.Parse)).ToList();
        var transform = new ImageTransform(Resizing.Of("data", sizes[0], null), sizes[1]);
        var photo = _expected["photo"].ReadAll<byte>();
        Near($"image {name}", transform.Apply(new Raster(new Shape(3, 47, 70), PixelDepth.Byte, ChannelsLast: true, photo)), 1);
        var mask = transform.Apply(new IndexMask(47, 70, [.. photo.Chunk(3).Select(pixel => pixel[0])]), outside: 0);
        Assert.Equal(_expected[$"mask {name}"].ReadAll<int>(), mask.Values);
    }

    [Fact]
    public void Colour_turns_to_the_grey_that_Pillow_gives() =>
        Assert.Equal(_expected["grey"].ReadAll<byte>(),
            Bytes(new ImageTransform(Channels: 1).Apply(Decode(DataFolder.Fixture("images/RGB.png")).Pixels)));

    [Fact]
    public void Sixteen_bits_scale_to_the_unit_interval()
    {
        byte[][] files = [Png.EncodeGrey16([0, 300, 65535], 1, 3), [.. "P5 3 1 65535\n"u8, 0, 0, 1, 44, 255, 255]];
        Assert.All(files, file => Assert.Equal([0, 300 / 65535f, 1], new ImageTransform().Apply(ImageDecoder.Decode(file).Pixels).Values));
    }

    [Fact]
    public void Masks_give_their_stored_numbers_and_never_their_colours()
    {
        Assert.Equal(_expected["indices"].ReadAll<int>(), Png.ReadMask(File.ReadAllBytes(DataFolder.Fixture("images/P.png"))).Values);
        Assert.Equal([0, 1], Png.ReadMask(File.ReadAllBytes(DataFolder.Fixture("images/1.png"))).Values.Distinct().Order());
        Assert.Equal([0, 7, 255, 3], Png.ReadMask(Png.EncodeGrey([0, 7, 255, 3], 2, 2)).Values);
        Assert.Equal([300, 65535], Png.ReadMask(Png.EncodeGrey16([300, 65535], 2, 1)).Values);
        Assert.Contains("colours", Assert.Throws<ItemFailedException>(() => Png.ReadMask(Png.EncodeRgb([1, 2, 3], 1, 1))).Message);
    }

    [Fact]
    public void A_picture_survives_encoding()
    {
        var image = Rgb(Decode(DataFolder.Fixture("images/RGB.png")).Pixels);
        Assert.Equal(image.Values, Rgb(ImageDecoder.Decode(Png.Encode(image)).Pixels).Values);
    }

    [Theory]
    [InlineData("RGB.png")]
    [InlineData("RGB.jpg")]
    [InlineData("RGB.bmp")]
    [InlineData("RGB.ppm")]
    [InlineData("RGB.tif")]
    [InlineData("RGB.webp")]
    public void A_cut_off_image_fails_and_is_not_padded(string name) =>
        Assert.Throws<ItemFailedException>(() => ImageDecoder.Decode(File.ReadAllBytes(DataFolder.Fixture($"images/{name}"))[..^40]));

    [Fact]
    public void A_header_that_declares_a_huge_image_fails_against_the_limit()
    {
        var png = Png.EncodeGrey([0], 1, 1);
        png[17] = png[21] = 1;
        System.Buffers.Binary.BinaryPrimitives.WriteUInt32BigEndian(
            png.AsSpan(29), System.IO.Hashing.Crc32.HashToUInt32(png.AsSpan(12, 17)));
        byte[][] files = [png, "P6 100000 100000 255\n"u8.ToArray()];
        Assert.All(
            files, file => Assert.Contains("120,000,000", Assert.Throws<ItemFailedException>(() => ImageDecoder.Decode(file)).Message));
    }

    private static DecodedImage Decode(string path) => ImageDecoder.Decode(File.ReadAllBytes(path));

    private static Sample Rgb(Raster raster) => new ImageTransform(Channels: 3).Apply(raster);

    private static byte[] Bytes(Sample image) =>
    [
        .. from pixel in Enumerable.Range(0, image.Shape.Pixels)
           from channel in Enumerable.Range(0, image.Shape.Channels)
           select (byte)Math.Round(image.Values[(channel * image.Shape.Pixels) + pixel] * 255),
    ];

    private void Near(string name, Sample image, int levels)
    {
        Assert.Equal(_expected[name].Shape, [image.Shape.Height, image.Shape.Width, image.Shape.Channels]);
        Assert.InRange(
            _expected[name].ReadAll<int>().Zip(Bytes(image), (expected, actual) => Math.Abs(expected - actual)).Max(), 0, levels);
    }
}
