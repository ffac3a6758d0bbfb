using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine;
using Certify.Engine.Data;

namespace Certify.Tests.Data;

public sealed class ClassFolderTests : IDisposable
{
    private readonly DataFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void Classes_and_items_are_numbered_as_torchvision_numbers_them()
    {
        string[] sorted = ["10/a.png", "2/a.png", "Zebra/a.png", "ant/B.JPEG", "ant/z.bmp", "ant/a/1.tif", "ant/a-b/1.webp",
            "ant/a/b/1.pgm", "ｚ/a.png", "😀/a.png"];
        _folder.Images(sorted.Reverse().Select(name => $"set/{name}"));
        Assert.Equal([0, 1, 2, 3, 3, 3, 3, 3, 4, 5], _folder.LabelsOf("set"));
        using var data = _folder.Open("set");
        Assert.Equal(sorted, DataFolder.Ids(data));
    }

    [Fact]
    public void Clutter_is_ignored_and_never_a_class()
    {
        _folder.Images("set/cat/a.jpg", "set/dog/b.jpg", "set/cat/._a.jpg", "set/__MACOSX/cat/a.jpg", "set/.ipynb_checkpoints/a.png");
        _folder.Images("set/dog/.ipynb_checkpoints/b.png", "set/.DS_Store", "set/cat/Thumbs.db", "set/cat/notes.txt", "set/preview.png");
        _folder.Write("set/README.txt", "Say \"cheese\n");
        _folder.Write("set/predictions.csv", "file,class\ncat/a.jpg,1\n");
        Assert.Equal([0, 1], _folder.LabelsOf("set"));
    }

    [Fact]
    public void Links_are_followed_and_a_circle_of_them_is_refused()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Links need a privilege on Windows.");
        _folder.Images("store/cats/a.png", "store/b.png", "set/dog/c.png");
        Directory.CreateSymbolicLink(_folder["set/cat"], _folder["store/cats"]);
        File.CreateSymbolicLink(_folder["set/dog/b.png"], "../../store/b.png");
        Directory.CreateSymbolicLink(_folder["link"], _folder["set"]);
        Assert.Equal([0, 1, 1], _folder.LabelsOf("link"));
        Directory.CreateSymbolicLink(_folder["set/dog/again"], _folder["set"]);
        Assert.Contains("link that leads back", _folder.Refusal("set"));
    }

    [Fact]
    public void Split_folders_are_entered_but_a_class_may_be_called_train()
    {
        _folder.Images("set/train/a/1.png", "set/train/b/1.png", "set/train/b/2.png", "set/val/a/1.png", "set/val/b/1.png");
        _folder.Images("vehicles/bus/1.png", "vehicles/train/1.png");
        Assert.Equal([0, 1], _folder.LabelsOf("set"));
        Assert.Equal([0, 1], _folder.LabelsOf("set", data => data with { Split = "test" }));
        Assert.Equal([0, 1, 1], _folder.LabelsOf("set", training: true));
        Assert.Equal([0, 1], _folder.LabelsOf("vehicles"));
    }

    [Theory]
    [InlineData("classes.txt", "sea lion\r\n\r\nant\r\nCat\r\n")]
    [InlineData("classes.txt", "2 cat\n0 sea lion\n1 ant\n")]
    [InlineData("classes.txt", "1 sea_lion\n2 ant\n3 cat")]
    [InlineData("classes.txt", "sea lion, ant, cat")]
    [InlineData("classes.txt", "{0: 'sea lion',\n 1: 'ant',\n 2: 'cat'}")]
    [InlineData("classes.csv", "My classes\nid;name\n0;\"sea lion\"\n1;ant\n2;cat\n")]
    [InlineData("classes.csv", "ant,1\ncat,2\nsea lion,0\n")]
    [InlineData("classes.json", """["sea lion", "ant", "cat"]""")]
    [InlineData("classes.json", """{"cat": 2, "ant": 1, "sea lion": 0}""")]
    [InlineData("imagenet_class_index.json", """{"0": ["n02077923", "sea_lion"], "1": ["n02219486", "ant"], "2": ["n02123045", "cat"]}""")]
    public void A_class_list_in_any_usual_form_numbers_the_folders(string name, string list)
    {
        _folder.Images("set/val/cat/1.png", "set/val/sea_lion/1.png");
        _folder.Write($"set/{name}", list);
        Assert.Equal([2, 0], _folder.LabelsOf("set/val"));
    }

    [Fact]
    public void Numbers_within_names_are_not_taken_for_indices()
    {
        Assert.Equal(["class 1", "class 0"], ClassList.Read(_folder.Write("a.txt", "class 1\nclass 0\n")).Names);
        Assert.Equal(["30 km/h", "20 km/h"], ClassList.Read(_folder.Write("b.txt", "30 km/h\n20 km/h\n")).Names);
        Assert.Equal(["none", "type 1", "grade 2"], ClassList.Read(_folder.Write("c.txt", "none\ntype 1\ngrade 2\n")).Names);
        Assert.Contains("gap", Assert.Throws<InputException>(() => ClassList.Read(_folder.Write("d.txt", "0,cat\n2,dog\n"))).Message);
    }

    [Fact]
    public void Some_of_ImageNets_folders_need_a_list()
    {
        _folder.Images("set/n01443537/a.JPEG", "set/n01484850/a.JPEG");
        Assert.Contains("2 of ImageNet's 1,000 classes", _folder.Refusal("set"));
        _folder.Write("ids.txt", "n01440764 tench, Tinca tinca\nn01443537 goldfish\nn01484850\n");
        Assert.Equal([1, 2], _folder.LabelsOf("set", data => data with { Classes = new InputPath("ids.txt") }));
    }

    [Fact]
    public void Real_ImageNet_folders_get_the_labels_of_their_table()
    {
        var truth = File.ReadLines(Paths.Shared("data/imagenet/labels.csv")).Skip(1).Select(line => int.Parse(line.Split(',')[1])).ToList();
        Assert.All(["data/imagenet", "data/imagenet/val", "data/imagenet/labels.csv"], path =>
        {
            var options = DataFolder.At(Paths.Shared(path)) with { Resize = [256], Crop = [224], Split = "val" };
            using var data = DataSets.OpenClassification(options, new LocalFiles());
            Assert.Equal(truth, DataFolder.Labels(data));
            Assert.Equal(("goldfish", new Shape(3, 224, 224)), (data.ClassNames[1], data.Read(0).Shape));
        });
    }

    [Fact]
    public void A_list_of_other_classes_above_is_passed_over_but_one_that_half_fits_is_refused()
    {
        _folder.Images("set/cat/1.png", "set/dog/1.png");
        _folder.Write("classes.txt", "shirt\nbag\n");
        Assert.Equal([0, 1], _folder.LabelsOf("set"));
        _folder.Write("classes.txt", "cat\nhound\n");
        Assert.Contains("'dog' is not among the classes", _folder.Refusal("set"));
    }

    [Fact]
    public void An_empty_folder_needs_a_list_to_say_whether_it_is_a_class()
    {
        _folder.Images("set/ant/1.png", "set/bee/.DS_Store", "set/cat/1.png");
        Assert.Contains("bee holds no image", _folder.Refusal("set"));
        _folder.Write("set/classes.txt", "ant\nbee\ncat\n");
        Assert.Equal([0, 2], _folder.LabelsOf("set"));
    }

    [Fact]
    public void A_corrupt_image_fails_alone_with_a_message_that_is_the_same_on_every_machine()
    {
        _folder.Images("set/a/1.png", "set/b/<b>x.png");
        _folder.Write("set/a/2.png", "<html>");
        _folder.Write("set/a/3.png", "");
        Assert.Equal([0, 0, 0, 1], _folder.LabelsOf("set"));
        using var data = _folder.Open("set");
        Assert.StartsWith("a/2.png: The file is not a JPEG", Assert.Throws<ItemFailedException>(() => data.Read(1)).Message);
        Assert.StartsWith("a/3.png: The file has 0 bytes", Assert.Throws<ItemFailedException>(() => data.Read(2)).Message);
        Assert.Equal(("b/<b>x.png", new Shape(3, 2, 2)), (data.Identify(3).Id, data.Read(3).Shape));
    }

    [Fact]
    public void Images_without_labels_are_read_from_a_folder_or_alone_and_follow_the_models_channels()
    {
        _folder.Images("new/images/b.png", "new/images/a.JPEG");
        Assert.Equal([-1, -1], _folder.LabelsOf("new"));
        Assert.Equal([-1], _folder.LabelsOf("new/images/a.JPEG"));
        using var data = _folder.Open("new/images/b.png", channels: 1);
        Assert.Equal([0, 0.2f, 0.4f, 1], data.Read(0).Values);
    }

    [Fact]
    public void Orientation_is_applied_only_when_asked_for()
    {
        _folder.Write("a.jpg", File.ReadAllBytes(DataFolder.Fixture("images/turned6.jpg")));
        using var stored = _folder.Open("a.jpg");
        using var upright = _folder.Open("a.jpg", data => data with { Upright = true });
        Assert.Equal((new Shape(3, 9, 13), new Shape(3, 13, 9)), (stored.Read(0).Shape, upright.Read(0).Shape));
        Assert.NotEqual(stored.Hash("data").Sha256, upright.Hash("data").Sha256);
    }
}
