using System.Text;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine.Arrays;
using Certify.Engine.Data;
using Certify.Engine.Images;

namespace Certify.Tests.Data;

/// <summary>Whatever is done to a file, reading it either works or ends in one of the two errors that users are meant to see.</summary>
public sealed class DataFuzzTests : IDisposable
{
    private static readonly byte[] Telling = [0, 1, 0x7F, 0x80, 0xFF, .. "\n\r\t \",;|#-.9/\\(){}[]:"u8];

    private readonly DataFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void Damaged_images_fail_cleanly() => Assert.All(Directory.GetFiles(DataFolder.Fixture("images")), path =>
        Fuzz(File.ReadAllBytes(path), 30, file =>
        {
            _ = ImageDecoder.Decode(file);
            _ = path.EndsWith(".png", StringComparison.Ordinal) ? Png.ReadMask(file) : null;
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
        Assert.All(samples, sample => Fuzz(sample, 400, file => ReadAll("set/data", file, "set/data")));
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
        Fuzz(Encoding.UTF8.GetBytes(text), 250, file => ReadAll($"set/{name}", file, "set"));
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
        Fuzz(Encoding.UTF8.GetBytes(text), 250, file =>
        {
            _folder.Write($"set/{name}", file);
            var options = new DataOptions { Path = new InputPath(_folder[voc ? "set" : $"set/{name}"]) };
            using var data = DataSets.OpenMultiLabel(options, new LocalFiles());
            ReadAll(data);
        });
    }

    private static void Fuzz(byte[] sample, int rounds, Action<byte[]> read)
    {
        var random = new Random(sample.Length);
        var refused = 0;
        for (var round = 0; round < rounds; round++)
        {
            var file = Damage(sample, random);
            var error = Record.Exception(() => read(file));
            Assert.True(error is null or InputException or ItemFailedException, $"{Convert.ToHexString(file)}\n{error}");
            refused += error is null ? 0 : 1;
        }

        Assert.NotEqual(0, refused);
    }

    private static byte[] Damage(byte[] sample, Random random)
    {
        var file = sample.ToList();
        for (var changes = random.Next(1, 4); changes > 0 && file.Count > 0; changes--)
        {
            // Headers come first, and most can go wrong there.
            var at = random.Next(random.Next(2) == 0 ? Math.Min(file.Count, 64) : file.Count);
            var value = random.Next(2) == 0 ? Telling[random.Next(Telling.Length)] : (byte)random.Next(256);
            switch (random.Next(8))
            {
                case 0:
                    file.RemoveRange(at, file.Count - at);
                    break;
                case 1:
                    file.RemoveAt(at);
                    break;
                case 2:
                    file.Insert(at, value);
                    break;
                default:
                    file[at] = value;
                    break;
            }
        }

        return [.. file];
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
