using System.Text;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine.Arrays;
using Certify.Engine.Data;
using Certify.Engine.Images;

namespace Certify.Tests.Data;

/// <summary>Whatever is done to a file, reading it either works or ends in one of the two errors that users are meant to see.</summary>
public sealed class DataFuzzTests : IDisposable
{
    private readonly DataFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void Damaged_images_fail_cleanly() => Assert.All(Directory.GetFiles(DataFolder.Fixture("images")), path =>
        Fuzzer.Run(File.ReadAllBytes(path), 30, file =>
        {
            _ = ImageDecoder.Decode(file);
            _ = Path.GetFileName(path) is "1.png" or "L.png" or "LA.png" or "P.png" ? Png.ReadMask(file) : null;
        }));

    [Fact]
    public void Damaged_arrays_are_refused_cleanly()
    {
        _folder.Npz("a.npz", file => file.Add("x", new byte[24], 2, 2, 2, 3).Add("y", ["a", "b"]), compress: true);
        var idx = DataFolder.Idx(new byte[8], 2, 2, 2);
        byte[][] samples =
        [
            File.ReadAllBytes(_folder["a.npz"]), File.ReadAllBytes(DataFolder.Fixture("arrays/fortran.npz")),
            [.. Npy.Header("<f4", [2, 1, 2, 2]), .. new byte[32]], idx, DataFolder.Gzip(idx),
        ];
        Assert.All(samples, sample => Fuzzer.Run(sample, 400, file => ReadAll("set/data", file, "set/data")));
    }

    [Theory]
    [InlineData("test_batch.bin", 3073)]
    [InlineData("test.bin", 3074)]
    public void Damaged_CIFAR_records_are_refused_cleanly(string name, int recordBytes)
    {
        _folder.Write("set/batches.meta.txt", "cat\ndog\n");
        Fuzzer.Run(new byte[2 * recordBytes], 150, file => ReadAll($"set/{name}", file, "set"));
    }

    [Fact]
    public void Damaged_IDX_labels_are_refused_cleanly()
    {
        _folder.Write("set/t10k-images-idx3-ubyte", DataFolder.Idx(new byte[8], 2, 2, 2));
        Fuzzer.Run(DataFolder.Idx([1, 0], 2), 150, file => ReadAll("set/t10k-labels-idx1-ubyte", file, "set"));
    }

    [Theory]
    [InlineData("labels.csv", "Title\nfile,label,split\n\"a.png\",cat,test\nb,dog,test\n/x/a.png,cat,train\n")]
    [InlineData("labels.csv", "a.png 1\nb.png 0\n")]
    [InlineData("classes.txt", "id,name\n0,cat\n1,\"dog\"\n")]
    [InlineData("classes.txt", """{"0": ["n01440764", "cat"], "dog": 1}""")]
    public void Damaged_tables_and_class_lists_are_refused_cleanly(string name, string text)
    {
        _folder.Images("set/a.png", "set/b.png");
        _folder.Write("set/labels.csv", "a.png,cat\nb.png,dog\n");
        Fuzzer.Run(Encoding.UTF8.GetBytes(text), 250, file => ReadAll($"set/{name}", file, "set"));
    }

    [Theory]
    [InlineData("labels.csv", "file,labels,split\nJPEGImages/a.png,\"['cat', 'dog']\",test\nJPEGImages/b.png,3 1,test\n")]
    [InlineData("labels.csv", "file,cat,dog\nJPEGImages/a.png,1,0\nJPEGImages/b.png,-1,true\n")]
    [InlineData("Annotations/a.xml", "<annotation><object><name>cat</name></object></annotation>")]
    [InlineData("ImageSets/Main/val.txt", "a 1\na\n")]
    [InlineData(
        "coco.json",
        """
        {"images": [{"id": 1, "file_name": "JPEGImages/a.png"}], "categories": [{"id": "7", "name": "x"}],
         "annotations": [{"image_id": 1, "category_id": 7}]}
        """)]
    public void Damaged_multi_label_annotations_are_refused_cleanly(string name, string text)
    {
        var voc = name.Contains('/');
        _folder.Images("set/JPEGImages/a.png", "set/JPEGImages/b.png");
        _folder.Write(voc ? "set/Annotations/a.xml" : "unused", "<annotation/>");
        Fuzzer.Run(Encoding.UTF8.GetBytes(text), 250, file =>
        {
            _folder.Write($"set/{name}", file);
            var options = new DataOptions { Path = new InputPath(_folder[voc ? "set" : $"set/{name}"]) };
            using var data = DataSets.OpenMultiLabel(options, new LocalFiles());
            ReadAll(data);
        });
    }

    private void ReadAll(string name, byte[] content, string path)
    {
        _folder.Write(name, content);
        using var data = _folder.Open(path);
        ReadAll(data);
    }

    private static void ReadAll(IDataSet data)
    {
        data.Hash("data");
        for (var position = 0; position < data.Count; position++)
        {
            data.Identify(position);
            data.Read(position);
        }
    }
}
