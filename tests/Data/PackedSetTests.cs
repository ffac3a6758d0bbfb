using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine;
using Certify.Engine.Arrays;
using Certify.Engine.Data;

namespace Certify.Tests.Data;

public sealed class PackedSetTests : IDisposable
{
    private readonly DataFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void The_Fashion_sample_keeps_its_pixels_labels_names_and_hash()
    {
        using var data = DataSets.OpenClassification(DataFolder.At(Paths.InRepository("examples/data/fashion-mnist")), new LocalFiles());
        Assert.Equal(500, data.Count);
        Assert.Equal([9, 2, 1, 1, 6], DataFolder.Labels(data)[..5]);
        Assert.Equal("Ankle boot", data.ClassNames[9]);
        Assert.Equal(new Shape(1, 28, 28), data.Read(0).Shape);
        Assert.Equal(33456, data.Read(0).Values.Sum(value => Math.Round(value * 255)));

        // Unfinished runs store this hash, and could not resume if it changed.
        Assert.Equal("ef32945ce6cd88da24180cee4e531e7fba5746b8db1abf9588ba79801f8992ae", data.Hash("data").Sha256);
    }

    [Fact]
    public void IDX_files_are_found_by_split_gzipped_or_not_and_inside_wrapping_folders()
    {
        _folder.Write("MNIST/raw/t10k-images-idx3-ubyte", DataFolder.Idx([1, 2], 2, 1, 1));
        _folder.Write("MNIST/raw/t10k-images-idx3-ubyte.gz", DataFolder.Gzip(DataFolder.Idx([1, 2], 2, 1, 1)));
        _folder.Write("MNIST/raw/t10k-labels-idx1-ubyte.gz", DataFolder.Gzip(DataFolder.Idx([7, 8], 2)));
        _folder.Write("MNIST/raw/train-images.idx3-ubyte", DataFolder.Idx([3], 1, 1, 1));
        _folder.Write("MNIST/raw/train-labels.idx1-ubyte", DataFolder.Idx([5], 1));
        Assert.Equal([7, 8], _folder.LabelsOf("MNIST"));
        Assert.Equal([5], _folder.LabelsOf("MNIST", training: true));
        Assert.Equal([5], _folder.LabelsOf("MNIST/raw", data => data with { Split = "Train" }));
        Assert.Equal([7, 8], _folder.LabelsOf("MNIST/raw/t10k-images-idx3-ubyte", data => data with { Split = "test" }));
        Assert.Contains("one of: test, train", _folder.Refusal("MNIST", data => data with { Split = "extra" }));
        Assert.Contains("no such part", _folder.Refusal("MNIST/raw/train-images.idx3-ubyte", data => data with { Split = "test" }));
        Assert.Contains("holds labels", _folder.Refusal("MNIST/raw/train-labels.idx1-ubyte"));
    }

    [Fact]
    public void CIFAR_10_joins_its_training_batches_and_CIFAR_100_has_two_labels()
    {
        static byte[] Record(params byte[] labels) => [.. labels, .. Enumerable.Range(0, 3072).Select(i => (byte)(i / 1024 * 51))];
        _folder.Write("ten/test_batch.bin", [.. Record(3), .. Record(0)]);
        _folder.Write("ten/data_batch_1.bin", Record(1));
        _folder.Write("ten/data_batch_2.bin", Record(2));
        _folder.Write("hundred/test.bin", Record(1, 99));
        _folder.Write("hundred/coarse_label_names.txt", "mammals\nfish\n\n");
        _folder.Write("cut.bin", Record(1)[..^1]);
        Assert.Equal([3, 0], _folder.LabelsOf("ten"));
        Assert.Equal([1, 2], _folder.LabelsOf("ten", training: true));
        Assert.Equal([99], _folder.LabelsOf("hundred"));
        Assert.Equal([1], _folder.LabelsOf("hundred/test.bin", data => data with { LabelColumn = "coarse" }));
        Assert.Contains("cut off", _folder.Refusal("cut.bin"));
        using var data = _folder.Open("hundred");
        Assert.Equal([0, 0.2f, 0.4f], data.Read(0).Values.Chunk(1024).Select(plane => plane.Distinct().Single()));
    }

    [Fact]
    public void Real_CIFAR_records_equal_their_PNGs()
    {
        using var packed = DataSets.OpenClassification(DataFolder.At(Paths.Shared("data/cifar10")), new LocalFiles());
        using var files = DataSets.OpenClassification(DataFolder.At(Paths.Shared("data/cifar10/folder")), new LocalFiles());
        var records = File.ReadLines(Paths.Shared("data/cifar10/folder-index.csv")).Skip(1).Select(line => line.Split(','))
            .ToDictionary(cells => cells[0], cells => int.Parse(cells[2]));
        Assert.Equal((2000, 100), (packed.Count, files.Count));
        Assert.Equal(packed.ClassNames, files.ClassNames);
        Assert.All(Enumerable.Range(0, files.Count), position =>
        {
            var record = records["folder/" + files.Identify(position).Id];
            Assert.Equal(packed.Label(record), files.Label(position));
            Assert.True(packed.Read(record).Values.AsSpan().SequenceEqual(files.Read(position).Values));
        });
    }

    [Theory]
    [InlineData(1, null, new[] { 0, 1, 2, 3, 4, 5, 6 })]
    [InlineData(3, -1, new[] { 0, 3, 6 })]
    [InlineData(3, 6, new[] { 0, 3 })]
    [InlineData(int.MaxValue, 100, new[] { 0 })]
    public void Skip_and_max_keep_the_indices_of_the_whole_set(int skip, int? max, int[] indices)
    {
        int[] all = [0, 1, 2, 3, 4, 5, 6];
        _folder.Npz("a.npz", file => file.Add("x", all).Add("y", all));
        using var data = _folder.Open("a.npz", data => data with { Skip = skip, Max = max });
        Assert.Equal(indices, DataFolder.Labels(data));
        Assert.Equal(indices, indices.Select((_, position) => data.Identify(position).Idx));
        Assert.Equal(indices, indices.Select((_, position) => (int)data.Read(position).Values[0]));
    }

    [Fact]
    public void The_hash_follows_the_selected_pixels_their_labels_and_the_transform_and_nothing_else()
    {
        string Hash(byte[] x, int[] y, int[] resize = null, bool compress = false)
        {
            _folder.Npz("a.npz", file => file.Add("x", x, 2, 1, 1).Add("y", y), compress);
            using var data = _folder.Open("a.npz", data => data with { Max = 1, Resize = resize });
            return data.Hash("data").Sha256;
        }

        Assert.Equal(Hash([1, 2], [0, 0]), Hash([1, 9], [0, 1], compress: true));
        Assert.Distinct([Hash([1, 2], [0, 0]), Hash([9, 2], [0, 0]), Hash([1, 2], [1, 0]), Hash([1, 2], [0, 0], [4])]);
    }

    [Theory]
    [InlineData(true, new[] { 5, 6, 3 }, "3×5×6", 3)]
    [InlineData(true, new[] { 2, 2, 3 }, "3×2×2", 3)]
    [InlineData(true, new[] { 3, 5, 6 }, "3×5×6", 1)]
    [InlineData(true, new[] { 5, 6 }, "1×5×6", 1)]
    [InlineData(false, new[] { 3, 5, 6 }, "3×5×6", 1)]
    [InlineData(false, new[] { 1, 1, 3 }, "1×1×3", 1)]
    [InlineData(false, new[] { 5, 6, 3 }, "3×5×6", 3)]
    public void Images_have_their_channels_first_however_they_were_stored(bool bytes, int[] sides, string shape, int second)
    {
        var values = Enumerable.Range(0, sides.Aggregate((a, b) => a * b)).Select(i => (byte)i).ToArray();
        _folder.Npz("a.npz", file =>
            _ = bytes ? file.Add("x", values, [1, .. sides]) : file.Add("x", Array.ConvertAll(values, v => v / 255.0), [1, .. sides]));
        using var data = _folder.Open("a.npz");
        Assert.Equal((shape, second / 255f), ($"{data.Read(0).Shape}", data.Read(0).Values[1]));
        Assert.Equal(DataSets.Unlabelled, data.Label(0));
        Assert.Null(data.Identify(0).Label);
    }

    [Theory]
    [InlineData(new[] { 6 }, "1×1×1")]
    [InlineData(new[] { 3, 2 }, "1×1×2")]
    [InlineData(new[] { 1, 2, 3 }, "1×2×3")]
    public void Features_and_point_clouds_stay_as_stored(int[] sides, string shape)
    {
        _folder.Npz("a.npz", file => file.Add("x", [-7.5f, 300, 2, 3, 4, 5], sides));
        using var data = _folder.Open("a.npz");
        Assert.Equal((shape, -7.5f), ($"{data.Read(0).Shape}", data.Read(0).Values[0]));
    }

    [Fact]
    public void Fortran_order_big_endian_doubles_work()
    {
        using var data = DataSets.OpenClassification(DataFolder.At(DataFolder.Fixture("arrays/fortran.npz")), new LocalFiles());
        Assert.Equal([1, 0], DataFolder.Labels(data));
        Assert.Equal(Enumerable.Range(12, 12).Select(i => i / 32f), data.Read(1).Values);
    }

    [Fact]
    public void Float_pixels_outside_the_unit_interval_are_refused_with_their_range()
    {
        _folder.Npz("bytes.npz", file => file.Add("x", [0f, 3, 254, 1], 1, 1, 2, 2));
        _folder.Npz("flat.npz", file => file.Add("x", [.. Enumerable.Range(0, 784).Select(i => i % 256f)], 1, 784));
        _folder.Npz("late.npz", file => file.Add("x", [.. new float[(3 << 16) - 1], -2.1f], 3, 1, 256, 256));
        Assert.Contains("from 0 to 254, but pixels must lie in [0, 1]. Divide", _folder.Refusal("bytes.npz"));
        Assert.Contains("from 0 to 255", _folder.Refusal("flat.npz"));
        Assert.Contains("from -2.1 to 0, but pixels must lie in [0, 1]. Save them before normalisation", _folder.Refusal("late.npz"));
        Assert.Single(_folder.LabelsOf("bytes.npz", data => data with { Layout = ArrayLayout.Features }));
    }

    [Fact]
    public void A_NaN_fails_its_item_alone()
    {
        _folder.Npz("a.npz", file => file.Add("x", [float.NaN, 0.5f], 2, 1, 1, 1).Add("y", [0, 1]));
        Assert.Equal([0, 1], _folder.LabelsOf("a.npz"));
        using var data = _folder.Open("a.npz");
        Assert.Contains("NaN", Assert.Throws<ItemFailedException>(() => data.Read(0)).Message);
        Assert.Equal([0.5f], data.Read(1).Values);
    }

    [Theory]
    [InlineData("x_test", "y_test", "x_train", "y_train")]
    [InlineData("X_test", "Y_test", "X_train", "Y_train")]
    [InlineData("test_images", "test_labels", "train_images", "train_labels")]
    [InlineData("testX", "testY", "trainX", "trainY")]
    public void Arrays_are_found_by_the_names_that_Keras_and_others_give_them(string x, string y, string trainX, string trainY)
    {
        _folder.Npz("a.npz", file => file.Add(trainX, new byte[1], 1, 1, 1).Add(trainY, [0f, 0, 1], 1, 3).Add(x, new byte[2], 2, 1, 1)
            .Add(y, [4, 5], 2, 1));
        _folder.Write($"npy/{x}.npy", [.. Npy.Header("|u1", [1, 1, 1]), 0]);
        _folder.Write($"npy/{y}.npy", [.. Npy.Header("|u1", [1]), 6]);
        _folder.Write($"npy/{trainY}.npy", [.. Npy.Header("|u1", [1]), 7]);
        Assert.Equal([4, 5], _folder.LabelsOf("a.npz"));
        Assert.Equal([2], _folder.LabelsOf("a.npz", training: true));
        Assert.Equal([6], _folder.LabelsOf("npy"));
        Assert.Equal([6], _folder.LabelsOf($"npy/{x}.npy"));
    }

    [Fact]
    public void Labels_may_be_names_or_lie_in_another_file()
    {
        _folder.Npz("a.npz", file => file.Add("arr_0", new byte[2], 2, 1, 1).Add("arr_1", ["dog", "cat"]));
        _folder.Npz(
            "b.npz", file => file.Add("x", new byte[2], 2, 1, 1).Add("y", ["dog", "cat"]).Add("class_names", ["ant", "dog", "cat"]));
        _folder.Write("truth.csv", "label\r\n3.0\r\n4\r\n");
        _folder.Write("truth.txt", "5\n6\n");
        _folder.Write("truth.npy", [.. Npy.Header("|u1", [2]), 8, 9]);
        Assert.Equal([1, 0], _folder.LabelsOf("a.npz"));
        Assert.Equal([1, 2], _folder.LabelsOf("b.npz"));
        Assert.Equal([3, 4], _folder.LabelsOf("a.npz", data => data with { Labels = new InputPath("truth.csv") }));
        Assert.Equal([5, 6], _folder.LabelsOf("a.npz", data => data with { Labels = new InputPath("truth.txt") }));
        Assert.Equal([8, 9], _folder.LabelsOf("a.npz", data => data with { Labels = new InputPath("truth.npy") }));
    }

    [Theory]
    [InlineData(new[] { 0, 1, 2.0 }, new[] { 3 }, "2 inputs, but")]
    [InlineData(new[] { 0, 1.5 }, new[] { 2 }, "holds 1.5")]
    [InlineData(new[] { 1, -1.0 }, new[] { 2 }, "label -1 in row 1")]
    [InlineData(new[] { 1, 1, 0, 1.0 }, new[] { 2, 2 }, "multi-label")]
    public void Labels_that_are_no_classes_are_refused(double[] y, int[] shape, string reason)
    {
        _folder.Npz("a.npz", file => file.Add("x", new byte[2], 2, 1, 1).Add("y", y, shape));
        Assert.Contains(reason, _folder.Refusal("a.npz"));
    }

    [Theory]
    [InlineData("\u0080\u0002}q", "pickle")]
    [InlineData("\u0089HDF\r\n", "HDF5")]
    [InlineData("version https://git-lfs.github.com/spec/v1\n", "Git LFS")]
    [InlineData("PK\u0003\u0004cut", "not a whole .npz")]
    [InlineData("", "is empty")]
    public void Other_files_are_refused_for_what_they_are(string content, string reason)
    {
        _folder.Write("data", System.Text.Encoding.Latin1.GetBytes(content));
        Assert.Contains(reason, _folder.Refusal("data"));
    }
}
