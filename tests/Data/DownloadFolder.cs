using System.Formats.Tar;
using Certify.Engine;
using Certify.Engine.Images;

namespace Certify.Tests.Data;

/// <summary>The eight images of <c>Fixtures/Downloads</c>, and ImageNet's layouts made from them.</summary>
internal static class DownloadFolder
{
    public static readonly Shape Image = new(3, 32, 32);
    public static readonly int[] TestLabels = [3, 0, 9, 1];
    public static readonly int[] TrainingLabels = [2, 2, 0, 5];

    public static string Fixture(string relative) => Paths.InRepository("tests/Fixtures/Downloads/" + relative);

    /// <summary>Channel by channel, as <c>make.py</c> draws them.</summary>
    public static byte[] Pixels(int item) =>
    [
        .. from channel in Enumerable.Range(0, 3)
           from row in Enumerable.Range(0, 32)
           from column in Enumerable.Range(0, 32)
           select (byte)((item * 50) + (channel * 80) + (row * 5) + (column * (item + 1))),
    ];

    public static float[] Values(int item) => Array.ConvertAll(Pixels(item), level => level / 255f);

    /// <summary>Copies the fixtures into <c>d</c>, and adds ImageNet as Kaggle, its own site and torchvision leave it.</summary>
    public static void Fill(TempFolder folder)
    {
        folder.Copy(Fixture(""), "d");
        File.Delete(folder["d/meta.mat"]);
        var images = Enumerable.Range(0, 4).ToDictionary(item => $"ILSVRC2012_val_{item + 1:00000000}.JPEG", Encoded);
        foreach (var (name, content) in images)
        {
            folder.Write($"d/kaggle/ILSVRC/Data/CLS-LOC/val/{name}", content);
            folder.Write($"d/kaggle/ILSVRC/Data/CLS-LOC/test/{name.Replace("val", "test")}", content);
            folder.Write($"d/official/ILSVRC2012_img_val/{name}", content);
        }

        foreach (var (item, label) in TrainingLabels.Index())
        {
            folder.Write($"d/kaggle/ILSVRC/Data/CLS-LOC/train/n0100000{label}/{item}.JPEG", Encoded(4 + item));
        }

        var rows = TestLabels.Select((label, item) =>
            $"ILSVRC2012_val_{item + 1:00000000},n0100000{label} 1 2 3 4 n0100000{label} 5 6 7 8 \n");
        folder.Write("d/kaggle/LOC_val_solution.csv", "ImageId,PredictionString\n" + string.Concat(rows.Reverse()));
        folder.Write(
            "d/kaggle/LOC_synset_mapping.txt",
            string.Concat(Enumerable.Range(0, 10).Select(label => $"n0100000{label} class {label}, too\n")));

        var devkit = new Dictionary<string, byte[]>
        {
            ["ILSVRC2012_devkit_t12/data/meta.mat"] = File.ReadAllBytes(Fixture("meta.mat")),
            ["ILSVRC2012_devkit_t12/data/ILSVRC2012_validation_ground_truth.txt"] = "7\n10\n1\n9\n"u8.ToArray(),
        };
        foreach (var (name, content) in devkit)
        {
            folder.Write($"d/official/{name}", content);
        }

        folder.Write("d/packed/ILSVRC2012_img_val.tar", Tar(images));
        folder.Write("d/packed/ILSVRC2012_devkit_t12.tar.gz", DataFolder.Gzip(Tar(devkit)));
    }

    public static byte[] Encoded(int item) => Png.Encode(new Sample(Image, Values(item)));

    public static byte[] Tar(IEnumerable<KeyValuePair<string, byte[]>> files)
    {
        using var archive = new MemoryStream();
        using (var writer = new TarWriter(archive, leaveOpen: true))
        {
            foreach (var (name, content) in files)
            {
                writer.WriteEntry(new UstarTarEntry(TarEntryType.RegularFile, name) { DataStream = new MemoryStream(content) });
            }
        }

        return archive.ToArray();
    }
}
