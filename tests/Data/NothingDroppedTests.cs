using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Sweeps;
using Certify.Engine;
using Certify.Methods;

namespace Certify.Tests.Data;

/// <summary>What a reader leaves out, counts twice or ignores reaches the user.</summary>
public sealed class NothingDroppedTests : IDisposable
{
    private const string Coco = """
        {"images": [{"id": 1, "file_name": "/server/upload/3/a.png"}, {"id": 2, "file_name": "/server/upload/3/b.png"}],
         "categories": [{"id": 0, "name": "cat"}, {"id": 1, "name": "dog"}, {"id": 2, "name": "owl"}],
         "annotations": [{"image_id": 1, "category_id": 2}, {"image_id": 2, "category_id": 0}]}
        """;

    private readonly DataSweep _sweep = new();

    public NothingDroppedTests() => _sweep.Classifier(DataSweep.Photo, classes: 3);

    public void Dispose() => _sweep.Dispose();

    [Fact]
    public async Task Folders_named_by_numbers_get_a_warning_with_both_orders_and_the_option_that_chooses()
    {
        _sweep.Classifier(DataSweep.Photo, classes: 11);
        _sweep.Photos(Enumerable.Range(0, 11).Select(number => $"{number}/a.png"));

        Assert.Matches(@"text order.*\(0, 1, 10, 2,.*numeric order \(0, 1, 2,.*data\.class_order", _sweep.Warnings());
        Assert.Empty(_sweep.Warnings("{path: d, class_order: text}"));

        await _sweep.RunAsync("{path: d, class_order: numeric}");
        Assert.Equal(_sweep.Rows.Select(row => row.Get<string>("id").Split('/')[0]), _sweep.Labels);
    }

    [Fact]
    public void Files_that_class_folders_leave_out_are_named()
    {
        _sweep.Photos("cat/a.png", "dog/a.png", "owl/a.png", "cat/.DS_Store");
        Assert.Empty(_sweep.Warnings());

        _sweep.Photos("cat/b.gif", "loose.png");
        File.CreateSymbolicLink(_sweep.Folder["d/bird"], _sweep.Folder["unmounted"]);
        Assert.Matches(@"(?s)not read: cat/b\.gif.*left out: loose\.png.*lead to no folder: bird", _sweep.Warnings());
    }

    [Theory]
    [InlineData("file,label\na.png,0\nb.png,1\na.png,0\n", "names 1 images a second time, and they count again: a.png")]
    [InlineData("gone,1\na,0\nb,1\n", "The row 'gone, 1' of")]
    [InlineData("file,label,split\na.png,0,test\nb.png,1,\n", "The split on line 3 is empty")]
    [InlineData("file,label,split\na.png,0,test\nb.png,1,tset\n", "The split on line 3 is 'tset'")]
    public void A_row_that_is_left_out_or_stands_twice_is_warned_of(string table, string warning)
    {
        _sweep.Photos("a.png", "b.png");
        _sweep.Text("labels.csv", table);
        Assert.Contains(warning, _sweep.Warnings());
    }

    [Fact]
    public void A_search_for_the_table_says_where_it_stopped()
    {
        _sweep.Photos("a.png");
        Enumerable.Range(0, 13).ToList().ForEach(number => _sweep.Text($"note{number}.txt", "words"));
        Assert.Contains("stopped after 12 of the 13 text files", _sweep.Warnings());
    }

    [Theory]
    [InlineData("split")]
    [InlineData("Subset")]
    public async Task A_split_is_one_part_however_it_is_spelled(string heading)
    {
        _sweep.Classifier(new Shape(3, 1, 1), classes: 3);
        _sweep.Text("t.csv", $"a,b,c,label,{heading}\n1,2,3,0,Test\n1,2,3,1,test\n1,2,3,0,train\n1,2,3,2,testing\n");

        await _sweep.RunAsync("d/t.csv");

        Assert.Equal(["0", "1", "2"], _sweep.Labels);
    }

    [Fact]
    public void Arrays_that_may_be_the_labels_are_named_and_labels_in_another_order_are_refused()
    {
        _sweep.Arrays("a.npz", file => file.Add("x", new float[24], 2, 3, 2, 2).Add("truth", [0, 1], 2));
        Assert.Contains("among truth, name them as data.label_column", _sweep.Warnings("d/a.npz"));

        _sweep.Text("y.csv", "index,label\n1,0\n0,1\n");
        Assert.Contains("y.csv:3: index is '0'", _sweep.Refusal("{path: d/a.npz, labels: d/y.csv}"));
    }

    [Theory]
    [InlineData("d/folders", "label_column: 2")]
    [InlineData("d/folders", "layout: nhwc")]
    [InlineData("d/folders", "graph: {per_class: 3}")]
    [InlineData("d/a.npz", "upright: true")]
    [InlineData("d/a.npz", "class_order: numeric")]
    [InlineData("d/a.npz", "features: [1, 2]")]
    public void An_option_that_the_format_cannot_honour_is_refused(string path, string option)
    {
        _sweep.Photos("folders/cat/a.png", "folders/dog/a.png");
        _sweep.Arrays("a.npz", file => file.Add("x", new float[24], 2, 3, 2, 2).Add("y", [0, 1], 2));
        Assert.Contains($"data.{option.Split(':')[0]} does not apply to", _sweep.Refusal($"{{path: {path}, {option}}}"));
    }

    [Fact]
    public void A_run_that_began_with_such_an_option_goes_on_with_a_warning()
    {
        _sweep.Text("votes.csv", "pre_votes_0,pre_votes_1,votes_0,votes_1\n9,1,90,10\n");
        var file = _sweep.Folder.Write("votes.yaml", "data: {path: d/votes.csv, resize: 8}\nmethod: {name: gaussian, sigma: 1}");
        var findings = new Findings();

        Assert.Contains("data.resize does not apply", Cli.Run("plan", file).Expect(2).Error);
        SweepPlanner.Plan(LocalSweeps.Define(file), BuiltInMethods.Catalog, new LocalWorkspace(), findings, begun: true);

        Assert.Contains(findings.All, finding => finding is { Key: "data.resize", IsError: false });
    }

    [Theory]
    [InlineData("result.json", "images")]
    [InlineData("labels.json", "data")]
    [InlineData("annotations/train.json", "images/train")]
    public void Coco_annotations_are_found_under_the_names_that_labelling_tools_give_them(string file, string folder)
    {
        _sweep.Photos($"{folder}/a.png", $"{folder}/b.png");
        _sweep.Text(file, '\uFEFF' + Coco);
        _sweep.Text("notes.json", """{"categories": []}""");
        _sweep.Method = DataSweep.Tagging;

        Assert.Equal(["cat", "dog", "owl"], LocalSweeps.Plan(_sweep.Sweep("d"), new Findings()).Plan.Samplings[0].Inspection.ClassNames);
    }

    [Theory]
    [InlineData(".", ".")]
    [InlineData("annotations", "images")]
    public void Voc_annotations_may_lie_where_labelling_tools_put_them(string annotations, string images)
    {
        _sweep.Photos($"{images}/a.png", $"{images}/bare.png");
        _sweep.Text($"{annotations}/a.xml", "<annotation><object><name>owl</name></object></annotation>");
        _sweep.Text("classes.txt", "cat\n\uFEFFdog\nowl\n");
        _sweep.Method = DataSweep.Tagging;

        Assert.Contains("have no annotation, and are left out: bare.png", _sweep.Warnings());
    }

    [Fact]
    public async Task One_stray_number_in_NUS_WIDE_is_named_with_its_line()
    {
        _sweep.Photos("Flickr/a/0.jpg", "Flickr/a/1.jpg");
        _sweep.Text("Concepts81.txt", "airport\nlake\nsky\n");
        _sweep.Text("ImageList/TestImagelist.txt", "a\\0.jpg\na\\1.jpg\n");
        foreach (var (concept, marks) in new[] { ("airport", "1\n0\n"), ("lake", "1\n-1130179\n"), ("sky", "0\n1\n") })
        {
            _sweep.Text($"Groundtruth/TrainTestLabels/Labels_{concept}_Test.txt", marks);
        }

        _sweep.Method = DataSweep.Tagging;
        Assert.Contains("Labels_lake_Test.txt:2 holds -1130179", _sweep.Warnings());
        await _sweep.RunAsync();
        Assert.Equal(["[0,1]", "[2]"], _sweep.Labels);

        _sweep.Text("Groundtruth/TrainTestLabels/Labels_lake_Test.txt", "-1\n2\n");
        Assert.Contains("Labels_lake_Test.txt:1 holds '-1'", _sweep.Refusal());
    }

    [Fact]
    public async Task Every_type_that_ImageFolder_takes_runs_through_a_linked_folder()
    {
        string[] files = ["RGB.bmp", "RGB.jpg", "RGB.png", "RGB.ppm", "RGB.tif", "RGB.webp", "plain.pgm", "lzw.tif"];
        foreach (var file in files)
        {
            _sweep.Folder.Write(
                $"elsewhere/{file.Replace("lzw.tif", "lzw.TIFF")}", File.ReadAllBytes(DataFolder.Fixture($"images/{file}")));
        }

        _sweep.Photos("cat/a.jpeg");
        Directory.CreateSymbolicLink(_sweep.Folder["d/dog"], _sweep.Folder["elsewhere"]);

        await _sweep.RunAsync("{path: d, resize: [2, 2]}");

        Assert.Equal(["0", .. files.Select(_ => "1")], _sweep.Labels);
        Assert.Equal(0, Cli.Summary(_sweep.Folder["out"]).Get<int>("failed"));
    }
}
