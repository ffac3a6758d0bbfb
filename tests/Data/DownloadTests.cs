using System.Text;
using System.Text.RegularExpressions;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine.Data;
using Certify.Tests.Cluster;

namespace Certify.Tests.Data;

/// <summary>Data sets as they are downloaded, against the same images as plain arrays.</summary>
public sealed class DownloadTests : IDisposable
{
    private static readonly string[] Forms =
        ["cifar10", "cifar-100-python", "hub", "shards", "svhn", "imagenet32", "kaggle", "official", "packed"];

    private readonly DataSweep _sweep = new() { Method = "{name: gaussian, sigma: 1, n0: 8, n: 64}" };

    public DownloadTests()
    {
        DownloadFolder.Fill(_sweep.Folder);
        _sweep.Classifier(DownloadFolder.Image, classes: 10);
    }

    public void Dispose() => _sweep.Dispose();

    [Theory]
    [InlineData("cifar10")]
    [InlineData("cifar10/cifar-10-batches-py/test_batch")]
    [InlineData("cifar-100-python")]
    [InlineData("protocol2")]
    [InlineData("protocol5")]
    [InlineData("hub")]
    [InlineData("withheld")]
    [InlineData("shards")]
    [InlineData("json.tar.gz")]
    [InlineData("svhn")]
    [InlineData("svhn/test_32x32.mat")]
    [InlineData("imagenet32")]
    [InlineData("imagenet32/Imagenet32_val_npz/val_data.npz")]
    [InlineData("kaggle")]
    [InlineData("kaggle/ILSVRC/Data/CLS-LOC/val")]
    [InlineData("kaggle, split: test, labels: d/kaggle/LOC_val_solution.csv")]
    [InlineData("official")]
    [InlineData("official/ILSVRC2012_img_val, labels: d/official/ILSVRC2012_devkit_t12/data/ILSVRC2012_validation_ground_truth.txt")]
    [InlineData("packed")]
    [InlineData("packed/ILSVRC2012_img_val.tar")]
    public void Each_form_gives_the_test_images_and_labels_in_any_order_of_reading(string path)
    {
        using var data = Open(path);
        using var thinned = Open($"{path}, skip: 2");

        Assert.Equal(DownloadFolder.TestLabels, DataFolder.Labels(data));
        Assert.All([2, 0, 3, 1, 2], item => Assert.Equal(DownloadFolder.Values(item), data.Read(item).Values));
        Assert.All([1, 0], place => Assert.Equal(DownloadFolder.Values(2 * place), thinned.Read(place).Values));
        Assert.DoesNotContain(data.Hash("data").Findings, finding => finding.IsError);
    }

    [Theory]
    [InlineData("cifar10")]
    [InlineData("cifar-100-python")]
    [InlineData("hub")]
    [InlineData("shards")]
    [InlineData("svhn")]
    [InlineData("imagenet32")]
    public void Training_takes_the_training_shards_in_the_order_of_their_numbers(string path)
    {
        using var data = Open(path, training: true);

        Assert.Equal(DownloadFolder.TrainingLabels, DataFolder.Labels(data));
        Assert.All([3, 0, 2, 1], item => Assert.Equal(DownloadFolder.Values(4 + item), data.Read(item).Values));
    }

    [Fact]
    public async Task Each_form_gives_the_rows_of_plain_arrays_when_uploaded_and_when_mounted()
    {
        _sweep.Arrays("plain.npz", file => file
            .Add("x", [.. Enumerable.Range(0, 4).SelectMany(DownloadFolder.Pixels)], 4, 3, 32, 32).Add("y", DownloadFolder.TestLabels, 4));
        await _sweep.RunAsync("d/plain.npz");
        static IEnumerable<string> Unnamed(string output) =>
            Cli.Results(output).Select(row => Regex.Replace(row, "\"(point|id|data\\.path|data)\":\"[^\"]*\",?", ""));
        var expected = Forms.SelectMany(_ => Unnamed(_sweep.Folder["out"])).ToList();

        using var cluster = new TestCluster(Azurite.Shared);
        await using var silo = cluster.HostSilo(_sweep.Folder["d"]);
        await using var connection = await cluster.ConnectAsync();
        foreach (var (place, prefix) in new[] { "d/", "root:data/" }.Index())
        {
            var points = Forms.Select(form => $"{{name: {form}-{place}, data: '{prefix}{form}'}}");
            var id = await connection.SubmitAsync(_sweep.Sweep($"d\npoints: [{string.Join(", ", points)}]"));
            Assert.Equal(expected, Unnamed(await connection.FetchAsync(id, cluster.Folder[$"out{place}"])));
        }
    }

    [Theory]
    [InlineData("cifar10", "three", 3)]
    [InlineData("cifar-100-python", "three", 3)]
    [InlineData("cifar-100-python, label_column: coarse", "low", 0)]
    [InlineData("hub", "three", 3)]
    [InlineData("hub, classes: d/reversed.txt", "three", 6)]
    [InlineData("plain.parquet", "three", 2)]
    [InlineData("kaggle", "class 3", 3)]
    [InlineData("kaggle, split: train", "class 0", 0)]
    public void Class_names_come_with_the_data(string path, string name, int label)
    {
        _sweep.Text("reversed.txt", "nine\neight\nseven\nsix\nfive\nfour\nthree\ntwo\none\nzero\n");
        using var data = Open(path);
        Assert.Equal((label, name), (data.Label(0), data.ClassNames[label]));
    }

    [Theory]
    [InlineData("\u0080\u0002cos\nmkdir\nU{0}\u0085R.", "os.mkdir")]
    [InlineData("\u0080\u0004\u008c\u0002os\u008c\u0005mkdir\u0093U{0}\u0085R.", "os.mkdir")]
    [InlineData("\u0080\u0002(U{0}ios\nmkdir\n.", "os.mkdir")]
    [InlineData("\u0080\u0002cnumpy\nload\nU{0}\u0085R.", "numpy.load")]
    public void A_pickle_that_names_a_function_is_refused_and_nothing_runs(string pickle, string function)
    {
        var marker = _sweep.Folder["ran"];
        var content = Encoding.Latin1.GetBytes(pickle.Replace("{0}", $"{(char)marker.Length}{marker}"));
        foreach (var name in new[] { "batches.meta", "test_batch" })
        {
            _sweep.Folder.Write($"d/cifar10/cifar-10-batches-py/{name}", content);
            Assert.Contains($"{name} is a pickle that names the function {function}", _sweep.Refusal("d/cifar10"));
        }

        Assert.False(Path.Exists(marker));
    }

    [Fact]
    public void Labels_whose_meaning_is_unknown_are_refused()
    {
        File.Delete(_sweep.Folder["d/official/ILSVRC2012_devkit_t12/data/meta.mat"]);
        File.Delete(_sweep.Folder["d/kaggle/LOC_synset_mapping.txt"]);
        File.Copy(_sweep.Folder["d/protocol2/test_batch"], _sweep.Folder["d/val_data"]);

        Assert.Contains("are the devkit's ids, which are not a model's classes", _sweep.Refusal("d/official"));
        Assert.Contains("has 4 of ImageNet's 1,000 classes", _sweep.Refusal("d/kaggle"));
        Assert.Contains("name the validation images' folder", _sweep.Refusal("d/kaggle/LOC_val_solution.csv"));
        Assert.Contains("has the label 0, but ImageNet32's count from 1", _sweep.Refusal("d/val_data"));
    }

    [Fact]
    public void Labels_that_are_not_found_stop_a_sweep_until_the_user_does_without()
    {
        Directory.Delete(_sweep.Folder["d/official/ILSVRC2012_devkit_t12"], recursive: true);
        File.Delete(_sweep.Folder["d/packed/ILSVRC2012_devkit_t12.tar.gz"]);
        var sample = new Dictionary<string, byte[]> { ["0.png"] = DownloadFolder.Encoded(0), ["0.digit"] = [(byte)'4'] };
        _sweep.Folder.Write("d/other.tar", DownloadFolder.Tar(sample));
        using var named = Open("other.tar, label_column: digit");

        Assert.All(["d/official", "d/packed"], path => Assert.Contains("but no labels were found", _sweep.Refusal(path)));
        Assert.Empty(_sweep.Warnings("{path: d/official/ILSVRC2012_img_val, format: images}"));
        Assert.Contains("Set data.label_column to one of digit, or to none", _sweep.Refusal("d/other.tar"));
        Assert.Contains("have no label", _sweep.Warnings("{path: d/other.tar, label_column: none}"));
        Assert.Contains("have no label", _sweep.Warnings("{path: d/hub, label_column: none}"));
        Assert.Equal(4, named.Label(0));
    }

    [Fact]
    public void ImageNet32_follows_a_list_of_WordNet_ids_through_the_devkit()
    {
        const string Data = "imagenet32, classes: d/kaggle/LOC_synset_mapping.txt";
        Assert.Contains("count from 1, and are lowered by one", _sweep.Warnings("d/imagenet32"));
        Assert.Contains("map_clsloc.txt", _sweep.Refusal($"{{path: d/{Data}}}"));

        _sweep.Text("imagenet32/map_clsloc.txt", string.Concat(Enumerable.Range(1, 10).Select(id => $"n0100000{10 - id} {id} name\n")));
        using var data = Open(Data);
        Assert.Equal([6, 9, 0, 8], DataFolder.Labels(data));
    }

    [Fact]
    public void What_a_download_lacks_is_said()
    {
        File.Delete(_sweep.Folder["d/hub/plain_text/test-00000-of-00002.parquet"]);
        File.Delete(_sweep.Folder["d/official/ILSVRC2012_img_val/ILSVRC2012_val_00000001.JPEG"]);
        var samples = new Dictionary<string, byte[]> { ["0.png"] = DownloadFolder.Encoded(0), ["1.cls"] = [(byte)'4'] };
        _sweep.Folder.Write("d/gaps.tar", DownloadFolder.Tar(samples));
        var whole = File.ReadAllBytes(_sweep.Folder["d/shards/digits-test-0.tar"]);
        _sweep.Folder.Write("d/cut.tar", whole[..(whole.AsSpan().IndexOf("0002.png"u8) / 512 * 512)]);
        using var official = Open("official");
        using var gaps = Open("gaps.tar");
        using var plain = Open("plain.parquet");

        Assert.Contains("holds 1 of the 2 files", _sweep.Warnings("d/hub"));
        Assert.Contains("has no labels, so val is read", _sweep.Warnings("d/withheld"));
        Assert.Contains("cut off", _sweep.Refusal("d/cut.tar"));
        Assert.Contains("labels 4 images, of which", Assert.Single(official.Findings).Message);
        Assert.Equal(DownloadFolder.TestLabels[1..], DataFolder.Labels(official));
        Assert.Contains("1 of the 2 items", Assert.Single(gaps.Findings).Message);
        Assert.Equal([DataSets.Unlabelled, 4], DataFolder.Labels(gaps));
        Assert.Contains("no image", Assert.Throws<ItemFailedException>(() => gaps.Read(1)).Message);
        Assert.Contains("no image", Assert.Throws<ItemFailedException>(() => plain.Read(3)).Message);
    }

    [Theory]
    [InlineData("cifar10/cifar-10-batches-py/batches.meta", "cifar10")]
    [InlineData("protocol2/test_batch", "protocol2")]
    [InlineData("protocol5/test_batch", "protocol5")]
    [InlineData("svhn/test_32x32.mat", "svhn")]
    [InlineData("svhn/train_32x32.mat", "svhn, split: train")]
    [InlineData("official/ILSVRC2012_devkit_t12/data/meta.mat", "official")]
    [InlineData("hub/plain_text/test-00001-of-00002.parquet", "hub")]
    [InlineData("shards/digits-test-1.tar", "shards")]
    [InlineData("json.tar.gz", "json.tar.gz")]
    public void A_damaged_download_is_read_or_refused_cleanly(string file, string path) =>
        Fuzzer.Run(File.ReadAllBytes(_sweep.Folder[$"d/{file}"]), 200, content =>
        {
            _sweep.Folder.Write($"d/{file}", content);
            using var data = Open(path);
            data.Hash("data");
            data.Read(data.Count - 1);
        });

    private IDataSet<int> Open(string options, bool training = false) => DataSets.OpenClassification(
        OptionBinder.Bind<DataOptions>(YamlFile.Parse($"{{path: d/{options}}}", new Origin("test", _sweep.Folder.Root))),
        new LocalFiles(),
        training: training);
}
