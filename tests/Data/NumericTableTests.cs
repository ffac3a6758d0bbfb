using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine.Data;
using Certify.Engine.Data.Numbers;

namespace Certify.Tests.Data;

public sealed class NumericTableTests : IDisposable
{
    private readonly TempFolder _folder = new();

    [Theory]
    [InlineData("1.5 2 10\n3\t4  -0.25\n\n", "")]
    [InlineData("Measured in March\n\na;b;price\r\n1,5;2;10\r\n3;4;-0,25\r\n", "")]
    [InlineData(",y,a,b\n0,10,1.5,2\n1,-0.25,3,4\n", "")]
    [InlineData("id,x,y,price\n7,1.5,2,10\n8,3,4,-0.25\n", "")]
    [InlineData("a,b,price,split\n1.5,2,10,test\n9,9,9,train\n3,4,-0.25,test\n", "")]
    [InlineData("town,b,price,a\nUlm,2,10,1.5\nGap,4,-0.25,3\n", "label_column: price, features: [a, 2]")]
    public void A_table_reads_the_same_however_it_is_saved(string text, string options)
    {
        using var data = Open(_folder.Write("table.csv", text), options);
        Assert.Equal([[1.5f, 2f], [3f, 4f]], Enumerable.Range(0, data.Count).Select(row => data.Read(row).Values));
        Assert.Equal([10, -0.25], Enumerable.Range(0, data.Count).Select(data.Label));
    }

    [Theory]
    [InlineData("a,b,c\n1,2,3\n4,,6\n", "", "table.csv:3: b is empty")]
    [InlineData("a,b,c\n1,2,3\n4,5\n1,2,3\n", "", "table.csv:3: c is empty")]
    [InlineData("1 2 3\n4 5 6 7\n1 2 3\n", "", "table.csv:2: the row has 4 cells")]
    [InlineData("a,b,c\n1,2,3\n", "label_column: d", "one of: a, b, c")]
    [InlineData("1 2 3\n", "split: train", "no such part")]
    public void A_table_that_could_be_misread_is_refused(string text, string options, string message) =>
        Assert.Contains(message, Assert.Throws<InputException>(() => Open(_folder.Write("table.csv", text), options)).Message);

    [Fact]
    public void Classes_are_numbered_over_all_splits()
    {
        var path = _folder.Write("iris.csv", "a,b,class,split\n1,2,setosa,train\n3,4,virginica,test\n");
        using var data = DataSets.OpenClassification(Options(path, ""), new LocalFiles());
        Assert.Equal((1, 1), (data.Count, data.Label(0)));
        Assert.Equal([3f, 4f], data.Read(0).Values);
    }

    [Theory]
    [InlineData("concrete", 1030, 8)]
    [InlineData("energy", 768, 8)]
    [InlineData("yacht", 308, 6)]
    public void The_UCI_layout_gives_its_standard_split(string name, int rows, int features)
    {
        var folder = Paths.Shared($"data/uci/{name}");
        using var test = Open(folder, "");
        using var train = Open(Path.Join(folder, "data"), "split: train");
        using var whole = Open(Path.Join(folder, "data/data.txt"), "");
        Assert.Equal((rows, rows, features), (whole.Count, test.Count + train.Count, test.Read(0).Shape.Length));

        var first = int.Parse(File.ReadLines(Path.Join(folder, "data/index_test_0.txt")).First());
        Assert.Equal(($"{first}", whole.Label(first)), (test.Identify(0).Id, test.Label(0)));
    }

    [Fact]
    public void A_damaged_table_is_read_or_refused()
    {
        var random = new Random(4);
        for (var trial = 0; trial < 300; trial++)
        {
            var text = "id,a,b,target,split\n1,1.5,2,10,test\n2,3,4,-0.25,train\n".ToCharArray();
            for (var change = random.Next(1, 6); change > 0; change--)
            {
                text[random.Next(text.Length)] = ",;\n\" e9-.#"[random.Next(10)];
            }

            var error = Record.Exception(
                () => Open(_folder.Write("table.csv", new string(text, 0, random.Next(text.Length + 1))), "").Dispose());
            Assert.True(error is null or InputException, $"{new string(text)}: {error}");
        }
    }

    public void Dispose() => _folder.Dispose();

    private static DataOptions Options(string path, string options) =>
        OptionBinder.Bind<DataOptions>(YamlFile.Parse($"{{path: '{path}', {options}}}", new Origin("test", "/")), "data");

    private static TargetSet Open(string path, string options) =>
        TargetSet.Open(new DataLocation(Options(path, options), new LocalFiles()));
}
