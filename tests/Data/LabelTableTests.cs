using System.Text;
using Certify.Core;
using Certify.Core.Options;

namespace Certify.Tests.Data;

public sealed class LabelTableTests : IDisposable
{
    private readonly DataFolder _folder = new();

    public LabelTableTests() => _folder.Images("set/images/é b.png", "set/images/a.png", "set/images/c.jpg");

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("file,label\né b.png,2\na.png,0\nc.jpg,1\n")]
    [InlineData("é b.png,2\ra.png,0\rc.jpg,1")]
    [InlineData("sep=;\r\nLabels, March 2024;\r\n;\r\nDatei;Klasse\r\né b.png;2,0\r\n\r\na.png;0\r\nc.jpg;1\r\n")]
    [InlineData("Test set 2\n Label \t File Name \n2\timages\\é b.png\n0\timages\\a.png\n1\t./images/c.jpg\n")]
    [InlineData("\"é b.png\" 2\na.png   0\nc.jpg\t1\n")]
    [InlineData(",path,target,note\n0,é b.png,2.0,\"two\nlines\"\n1,a.png,0.0,\n2,c.jpg,1.0,\"a, \"\"b\"\"\"\n")]
    [InlineData("id,breed\né b,pug\na,beagle\nc,collie\n")]
    [InlineData("é b|pug\na|beagle\nc|collie\n")]
    [InlineData("```csv\nfile,label,split\né b.png,2,test.\na.png,0,TEST\nc.jpg,1,test\n```\n")]
    [InlineData("file,label\nC:\\old\\images\\é b.png,2\n/home/me/images/a.png,0\n/c.jpg,1\n", "set/images")]
    public void Tables_as_people_save_them_give_the_same_labels(string table, string data = "set")
    {
        Encoding[] encodings = [new UTF8Encoding(false), Encoding.UTF8, Encoding.Unicode, Encoding.BigEndianUnicode, Encoding.UTF32,
            Encoding.Latin1];
        foreach (var encoding in encodings)
        {
            _folder.Write($"{data}/labels.csv", [.. encoding.GetPreamble(), .. encoding.GetBytes(table)]);
            Assert.Equal([2, 0, 1], _folder.LabelsOf(data));
            using var set = _folder.Open($"{data}/labels.csv");
            Assert.All([0, 1, 2], position => Assert.Equal(12, set.Read(position).Values.Length));
        }
    }

    [Theory]
    [InlineData("file,label\na.png,1\nc.jpg,\n", "labels.csv:3: label is empty")]
    [InlineData("a.png\nc.jpg,1\né b.png,1\n", "labels.csv:1")]
    [InlineData("file,label\na.png,1\nc.jpg,1.5\n", "labels.csv:3: label is '1.5'")]
    [InlineData("file,label\na.png,1\nc.jpg,-1\n", "labels.csv:3: the label -1")]
    [InlineData("file,label\na.png,1\nc.jpg,l\n", "labels.csv:3: the label 'l' is a name")]
    [InlineData("file,label\na.png,cat\nc.jpg,Cat\n", "labels.csv:3: the label 'Cat' is also spelled 'cat'")]
    [InlineData("file,label\na.png,cat\nc.jpg,cat.\n", "labels.csv:3: the label 'cat.' is also spelled")]
    [InlineData("file,label\na.png,cat\nc.jpg,\uFF43at\n", "is also spelled 'cat'")]
    [InlineData("file,label\na.png,\u00E9meu\nc.jpg,e\u0301meu\n", "is also spelled")]
    [InlineData("file,label\na.png,1\na.png,2\n", "another label on line 2")]
    [InlineData("a.png bag\nc.jpg ankle boot\n", "labels.csv:2: the row has 3 cells")]
    [InlineData("file,age,breed\na.png,1,2\n", "one of: file, age, breed")]
    [InlineData("file,label\na.png,n01443537\n", "ImageNet")]
    [InlineData("file,label\nx.png,1\n", "name no image")]
    [InlineData("file,label\na.png,\"1\nc.jpg,2\n", "labels.csv:2: a quote")]
    public void A_table_that_could_be_misread_is_refused_with_the_place(string table, string reason)
    {
        _folder.Write("set/labels.csv", table);
        Assert.Contains(reason, _folder.Refusal("set/labels.csv"));
    }

    [Fact]
    public void Names_find_their_files_with_accents_stored_apart_or_in_a_stray_byte()
    {
        byte[][] tables =
        [
            Encoding.UTF8.GetBytes("e\u0301\u00A0b.png,zèbre\na.png,cat\n"),
            [.. "é b.png,z"u8, 0xE8, .. "bre\na.png,cat\n"u8],
        ];
        Assert.All(tables, table =>
        {
            _folder.Write("set/labels.csv", table);
            Assert.Equal([1, 0], _folder.LabelsOf("set"));
            using var data = _folder.Open("set");
            Assert.Equal(("zèbre", 12), (data.ClassNames[1], data.Read(0).Values.Length));
        });
    }

    [Theory]
    [InlineData("gbk", "狐狸")]
    [InlineData("gbk", "猫猫猫狐")]
    [InlineData("windows-1251", "кошка")]
    public void Another_code_page_is_refused_only_where_it_garbles_a_name(string page, string word)
    {
        var encoding = CodePagesEncodingProvider.Instance.GetEncoding(page);
        _folder.Write("set/labels.csv", encoding.GetBytes($"file,label,note\na.png,1,{word}\n"));
        Assert.Equal([1], _folder.LabelsOf("set"));
        _folder.Write("set/labels.csv", encoding.GetBytes($"file,label\na.png,{word}\n"));
        Assert.Matches("labels.csv:2: .* Save the table as UTF-8", _folder.Refusal("set"));
    }

    [Fact]
    public void A_label_table_whose_images_are_not_found_is_never_passed_over()
    {
        _folder.Write("set/labels.csv", "file,label\nx.png,1\n");
        Assert.Contains("name no image", _folder.Refusal("set"));
    }

    [Fact]
    public void A_named_table_column_and_class_list_are_used()
    {
        _folder.Write("meta/truth.tsv", "file\tage\tbreed\na.png\t4\tPug\nc.jpg\t5\tbeagle\n");
        _folder.Write("meta/names.txt", "pug\nbeagle\n");
        var table = new InputPath("meta/truth.tsv");
        Assert.Equal([4, 5], _folder.LabelsOf("set/images", data => data with { Labels = table, LabelColumn = "2" }));
        Assert.Equal(
            [0, 1], _folder.LabelsOf("set", data => data with { Labels = table, LabelColumn = "breed", Classes = new("meta/names.txt") }));
    }

    [Fact]
    public void Splits_come_from_a_column_the_paths_or_the_tables_name()
    {
        _folder.Write("set/labels.csv", "file,label,split\na.png,1,train\nc.jpg,2,test\n");
        _folder.Images("paths/train/0.png", "paths/test/0.png", "names/train/0.png", "names/test/0.png");
        _folder.Write("paths/labels.csv", "train/0.png,1\ntest/0.png,2\n");
        _folder.Write("names/train.csv", "0.png,1\n");
        _folder.Write("names/test.csv", "0.png,2\n");
        Assert.All(["set", "paths", "names"], path =>
        {
            Assert.Equal([2], _folder.LabelsOf(path));
            Assert.Equal([1], _folder.LabelsOf(path, data => data with { Split = "train" }));
        });
    }

    [Fact]
    public void Class_names_are_numbered_over_all_splits_of_a_table()
    {
        _folder.Write("set/labels.csv", "file,label,split\na.png,ant,train\nc.jpg,bee,test\né b.png,,extra\n");
        Assert.Equal([1], _folder.LabelsOf("set"));
    }

    [Fact]
    public void A_training_table_does_not_stand_in_for_the_test_folder()
    {
        _folder.Images("both/train/a/0.png", "both/test/a/0.png", "both/test/b/1.png");
        _folder.Write("both/train.csv", "train/a/0.png,7\n");
        Assert.Equal([0, 1], _folder.LabelsOf("both"));
    }

    [Fact]
    public void A_missing_image_fails_alone_and_one_outside_the_data_root_is_refused()
    {
        _folder.Write("set/labels.csv", "gone.png,1\na.png,0\n");
        Assert.Equal([1, 0], _folder.LabelsOf("set"));
        using var data = _folder.Open("set");
        Assert.StartsWith("gone.png: The file is missing", Assert.Throws<ItemFailedException>(() => data.Read(0)).Message);
        _folder.Write("set/labels.csv", "a.png,0\n../../../other.png,1\n");
        Assert.Contains("outside the data root", _folder.Refusal("set"));
    }
}
