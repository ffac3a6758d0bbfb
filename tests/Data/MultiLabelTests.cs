using System.Text;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine;
using Certify.Engine.Arrays;
using Certify.Engine.Data;
using Certify.Engine.Data.MultiLabel;
using Certify.Engine.Images;

namespace Certify.Tests.Data;

public sealed class MultiLabelTests : IDisposable
{
    private const string Coco = """
        {"images": [{"id": 30, "file_name": "c.png"}, {"id": 4, "file_name": "a.png"}, {"id": 5, "file_name": "b.png"}],
         "categories": [{"id": 90, "name": "dog"}, {"id": 1, "name": "bird"}, {"id": 13, "name": "cat"}],
         "annotations": [{"image_id": 4, "category_id": 90, "segmentation": [[1, 2]]}, {"image_id": 4, "category_id": 1},
                         {"image_id": 4, "category_id": 1}, {"image_id": 30, "category_id": 13}]}
        """;

    private readonly TempFolder _folder = new();

    [Theory]
    [InlineData("")]
    [InlineData("/VOCdevkit")]
    [InlineData("/VOCdevkit/VOC2012")]
    [InlineData("/VOCdevkit/VOC2012/ImageSets/Main/val.txt")]
    public void Real_voc_opens_at_any_level(string below)
    {
        using var data = Open(Paths.Shared("data/voc") + below);
        var labels = Labels(data);

        Assert.Equal((81, 20), (data.Count, data.Classes));
        Assert.Equal((19, 37), (labels.SelectMany(set => set).Distinct().Count(), labels.Count(set => set.Length > 1)));
        Assert.Equal(["aeroplane", "person"], labels[0].Select(c => data.ClassNames[c]));
        Assert.Equal(new Shape(3, 281, 500), data.Read(0).Shape);
    }

    [Theory]
    [InlineData("")]
    [InlineData("/val2017")]
    [InlineData("/annotations/instances_val2017.json")]
    public void Real_coco_has_eighty_classes_without_gaps(string below)
    {
        using var data = Open(Paths.Shared("data/coco") + below);

        Assert.Equal((12, 80, 24), (data.Count, data.Classes, Labels(data).SelectMany(set => set).Distinct().Count()));
        Assert.Equal(("person", "stop sign", "toothbrush"), (data.ClassNames[0], data.ClassNames[11], data.ClassNames[79]));
        Assert.Equal(3, data.Read(11).Shape.Channels);
    }

    [Theory]
    [InlineData("utf-8")]
    [InlineData("utf-16")]
    public void Coco_orders_images_and_categories_by_id(string encoding)
    {
        Images("images/val2014/");
        _folder.Write(
            "annotations/instances_val2014.json",
            [.. Encoding.GetEncoding(encoding).Preamble, .. Encoding.GetEncoding(encoding).GetBytes(Coco)]);

        AssertThreeImages(_folder.Root);
    }

    [Theory]
    [InlineData("file_name", "File_Name")]
    [InlineData("\": 4,", "\": 4.0,")]
    [InlineData("13}]}", "13},]} // the end")]
    [InlineData("a.png", " a.png ")]
    public void Coco_as_other_tools_write_it_gives_the_same_sets(string from, string to)
    {
        Images("");
        _folder.Write("Instances_val.JSON", Coco.Replace(from, to));
        AssertThreeImages(_folder.Root);
    }

    [Theory]
    [InlineData("[[1, 2]]", "NaN", "set.json:3: not valid JSON")]
    [InlineData("\"category_id\": 13", "\"category_id\": 14", "category_id 14")]
    [InlineData("\"id\": 5,", "\"id\": 4,", "image id 4 twice")]
    [InlineData("\"categories\"", "\"kinds\"", "categories (id, name)")]
    [InlineData("\"id\": 5,", "\"id\": 5.5,", "$.images[2].id")]
    [InlineData("\"name\": \"dog\"", "\"name\": null", "$.categories[0].name")]
    [InlineData(".png", ".jpg", "were not found")]
    public void Faulty_coco_annotations_are_refused(string from, string to, string message)
    {
        Images("");
        Assert.Contains(message, Refusal(_folder.Write("set.json", Coco.Replace(from, to))));
    }

    [Fact]
    public void Voc_takes_the_names_of_objects_and_not_of_their_parts()
    {
        Voc("<object><name>dog</name><part><name>head</name></part></object><object><name> bird </name><difficult>1</difficult></object>");
        _folder.Write("ImageSets/Main/test.txt", "a\r\nb\r\n\r\nc\r\n");
        _folder.Write("ImageSets/Main/train.txt", "c\n");
        _folder.Write("ImageSets/Main/dog_test.txt", "a  1\nb -1\nc -1\n");
        using var data = Open(_folder.Root);

        Assert.Equal([[2, 11], [], [7]], Labels(data));
        _folder.Write("classes.txt", "bird\ncat\ndog\n");
        AssertThreeImages(_folder.Root);
    }

    [Fact]
    public void Voc_ignores_letter_case_in_endings_tags_and_its_own_classes()
    {
        Voc("<Object><NAME>Dog</NAME></Object><object xmlns='urn:x'><name>CAT</name></object>");
        File.Move(_folder["Annotations/a.xml"], _folder["Annotations/a.XML"]);
        using var data = Open(_folder.Root);

        Assert.Equal([[7, 11], [], [7]], Labels(data));
    }

    [Fact]
    public void Voc_is_read_in_the_encoding_that_it_declares()
    {
        Voc("");
        _folder.Write("Annotations/a.xml", CodePagesEncodingProvider.Instance.GetEncoding("gbk")
            .GetBytes("<?xml version='1.0' encoding='GBK'?><annotation><object><name>狐狸</name></object></annotation>"));
        using var data = Open(_folder.Root);

        Assert.Equal(["cat", "狐狸"], data.ClassNames);
    }

    [Theory]
    [InlineData("<object><name>Fox</name></object><object><name>fox</name></object>", "a.xml: the label 'fox' is also spelled 'Fox'")]
    [InlineData("<object><name>dog</object>", "a.xml is not a valid VOC annotation")]
    [InlineData("<object></object>", "object with no name")]
    public void Faulty_voc_annotations_are_refused(string objects, string message)
    {
        Voc(objects);
        Assert.Contains(message, Refusal(_folder.Root));
    }

    [Fact]
    public void A_voc_annotation_may_not_declare_entities()
    {
        Voc("");
        _folder.Write("Annotations/a.xml", "<!DOCTYPE a [<!ENTITY x \"dog\">]><annotation><object><name>&x;</name></object></annotation>");

        Assert.Contains("DTD", Refusal(_folder.Root));
    }

    [Theory]
    [InlineData("Flickr/zoo/")]
    [InlineData("images/")]
    public void Nus_wide_has_a_file_for_each_concept(string images)
    {
        Images(images);
        _folder.Write("ImageList/TestImagelist.txt", "zoo\\a.png\r\nzoo\\b.png\r\nzoo\\c.png\r\n");
        _folder.Write("ImageList/TrainImagelist.txt", "zoo\\c.png\r\n");
        _folder.Write("ImageList/Imagelist.txt", "");
        _folder.Write("ConceptsList/Concepts81.txt", "bird\r\ncat\r\ndog\r\n");
        foreach (var (concept, marks) in new[] { ("bird", "1\n0\n0\n"), ("cat", "0\n0\n1\n"), ("dog", "1\n0\n0\n") })
        {
            _folder.Write($"Groundtruth/TrainTestLabels/Labels_{concept}_Test.txt", marks);
        }

        AssertThreeImages(_folder.Root);
        _folder.Write("Groundtruth/TrainTestLabels/Labels_cat_Test.txt", "0\n1\n");
        Assert.Contains("Labels_cat_Test.txt must hold a 0 or 1 for each of the 3 images", Refusal(_folder.Root));
    }

    [Theory]
    [InlineData("file,bird,cat,dog\na.png,1,0,1\nb.png,0,0,0\nc.png,0,1,0\n")]
    [InlineData("My labels\n\n;Image;bird;cat;dog\n0;a.png;TRUE;FALSE;TRUE\n1;b.png;FALSE;FALSE;FALSE\n2;c.png;FALSE;TRUE;FALSE\n")]
    [InlineData("a.png 1 -1 1\nb.png -1 -1 -1\nc.png -1 1 -1\n")]
    [InlineData("image_name,tags\na,dog bird\nb,\nc,cat\n")]
    [InlineData("file,labels\na.png,dog; bird\nb.png,\nc.png,cat\n")]
    [InlineData("file,labels\na.png,\"[0, 2]\"\nb.png,[]\nc.png,[1]\n")]
    [InlineData("filepath,label,split_name\na.png,\"['dog', 'bird']\",val\nb.png,[],val\nc.png,['cat'],val\nd.png,['cat'],train\n")]
    [InlineData("file,label\na.png,dog\nb.png,\nc.png,cat\na.png,bird\n")]
    public void Every_form_of_label_table_gives_the_same_sets(string table)
    {
        Images("");
        AssertThreeImages(_folder.Write("labels.csv", table));
    }

    [Fact]
    public void A_class_list_numbers_the_classes_and_must_have_them_all()
    {
        Images("");
        var table = _folder.Write("labels.csv", "file,labels\na.png,traffic light\nb.png,dog cat\n");
        _folder.Write("classes.txt", "dog\nfish\ntraffic light\ncat\n");
        using var data = Open(table);

        Assert.Equal([[2], [0, 3]], Labels(data));
        _folder.Write("classes.txt", "dog\ntraffic light\n");
        Assert.Contains("lacks classes that the labels name: cat", Refusal(table));
    }

    [Fact]
    public void A_class_in_two_spellings_is_refused()
    {
        Images("");
        Assert.Contains("'cat' is also spelled 'Cat'", Refusal(_folder.Write("labels.csv", "file,labels\na.png,cat dog\nb.png,Cat\n")));
    }

    [Fact]
    public void A_mark_that_is_neither_present_nor_absent_is_refused()
    {
        Images("");
        Assert.Contains("labels.csv:3: dog is '2'", Refusal(_folder.Write("labels.csv", "file,cat,dog\na.png,1,0\nb.png,0,2\n")));
    }

    [Fact]
    public void Arrays_mark_each_class_with_0_or_1()
    {
        string Write(string name, float[] y, params int[] shape)
        {
            using var file = new NpzWriter(_folder[name]);
            file.Add("x", new float[12], 3, 1, 2, 2).Add("y", y, shape);
            return _folder[name];
        }

        AssertThreeImages(Write("good.npz", [1, 0, 1, 0, 0, 0, 0, 1, 0], 3, 3));
        Assert.Contains("has 0.5 in row 1", Refusal(Write("soft.npz", [1, 0, 1, 0.5f, 0, 0, 0, 1, 0], 3, 3)));
        Assert.Contains("N×classes", Refusal(Write("single.npz", [0, 1, 2], 3)));
    }

    public void Dispose() => _folder.Dispose();

    private static IMultiLabelSet Open(string path) =>
        DataSets.OpenMultiLabel(new DataOptions { Path = new InputPath(path) }, new LocalFiles());

    private static string Refusal(string path) => Assert.Throws<InputException>(() => Open(path)).Message;

    private static List<int[]> Labels(IMultiLabelSet data) => [.. Enumerable.Range(0, data.Count).Select(data.Label)];

    private static void AssertThreeImages(string path)
    {
        using var data = Open(path);

        Assert.Equal([[0, 2], [], [1]], Labels(data));
        Assert.Equal((3, "[0,2]", 2), (data.Classes, data.Identify(0).Label?.GetRawText(), data.Read(2).Shape.Width));
    }

    private void Images(string folder)
    {
        foreach (var name in "abc")
        {
            _folder.Write($"{folder}{name}.png", Png.EncodeGrey(new byte[4], 2, 2));
        }
    }

    private void Voc(string objects)
    {
        Images("JPEGImages/");
        _folder.Write("Annotations/a.xml", $"<annotation>{objects}</annotation>");
        _folder.Write("Annotations/b.xml", "<?xml version=\"1.0\" encoding=\"utf-8\"?>\n<annotation/>");
        _folder.Write("Annotations/c.xml", "<annotation><object><name>cat</name></object></annotation>");
    }
}
