using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Sweeps;
using Certify.Methods;
using Certify.Silo.Inputs;

namespace Certify.Tests.Cluster;

/// <summary>Two classes of mounted images, of which a sweep selects <c>a/000.png</c> and <c>b/000.png</c>.</summary>
public sealed class MountedFileTests : IDisposable
{
    private const int PerClass = 300;

    private static readonly byte[] s_image = File.ReadAllBytes(Paths.InRepository("tests/Fixtures/Data/images/L.png"));

    private readonly TempFolder _folder = new();
    private readonly ConfinedFiles _files;

    public MountedFileTests()
    {
        var stems = "ab".SelectMany(name => Enumerable.Range(0, PerClass).Select(index => $"{name}/{index:000}")).ToList();
        stems.ForEach(stem => _folder.Write($"root/val/{stem}.png", s_image));
        _folder.Write("root/stems.csv", "id,label\n" + string.Concat(stems.Select(stem => $"val/{stem},{stem[0] - 'a'}\n")));
        _folder.Write("root/absolute.csv", "id,label\n" + string.Concat(stems.Select(stem => $"/old/val/{stem}.png,{stem[0] - 'a'}\n")));
        File.Copy(Paths.InRepository("examples/models/fashion-cnn-s025.onnx"), _folder["root/model.onnx"]);
        _files = new ConfinedFiles(new Dictionary<string, string> { ["data"] = _folder["root"] }, new UploadCache(_folder["cache"], null));
    }

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("val")]
    [InlineData("stems.csv")]
    [InlineData("absolute.csv")]
    public void Files_that_are_not_selected_are_not_touched(string data)
    {
        var recorded = new RecordedFiles(_files);

        Assert.Equal(2, Plan(data, recorded).Plan.Rows);

        Assert.Contains(_folder["root/val/b/000.png"], recorded.Paths);

        // A table's first rows are tried, to find its folder.
        Assert.InRange(recorded.Paths.Count, 0, PerClass / 2);
    }

    [Theory]
    [InlineData("edit a selected file")]
    [InlineData("remove a file before a selected one")]
    [InlineData("add a file before a selected one")]
    [InlineData("add a class")]
    public void A_change_to_what_is_selected_is_noticed(string change)
    {
        using var inputs = new SiloInputs(_files);
        var sweep = Plan("val", _files);
        _folder.Write("root/val/a/007.png", [.. s_image, 0]);
        inputs.Check(sweep, 0, new LocalWorkspace());

        Action apply = change switch
        {
            "edit a selected file" => () => _folder.Write("root/val/b/000.png", [.. s_image, 0]),
            "remove a file before a selected one" => () => File.Delete(_folder["root/val/a/007.png"]),
            "add a file before a selected one" => () => _folder.Write("root/val/a/007a.png", s_image),
            _ => () => _folder.Write("root/val/A/0.png", s_image),
        };
        apply();

        Assert.Contains("differs", Assert.Throws<InputException>(() => inputs.Check(sweep, 0, new LocalWorkspace())).Message);
    }

    [Fact]
    public void A_selected_file_that_becomes_a_link_out_of_the_root_is_refused()
    {
        using var inputs = new SiloInputs(_files);
        var sweep = Plan("val", _files);
        inputs.Check(sweep, 0, new LocalWorkspace());

        File.Move(_folder["root/val/b/000.png"], _folder["outside.png"]);
        File.CreateSymbolicLink(_folder["root/val/b/000.png"], _folder["outside.png"]);

        Assert.Contains("outside", Assert.Throws<InputException>(() => inputs.Check(sweep, 0, new LocalWorkspace())).Message);
    }

    private Sweep Plan(string data, IInputFiles files)
    {
        var file = _folder.Write("sweep.yaml", $$"""
            model: root:data/model.onnx
            data: { path: 'root:data/{{data}}', skip: {{PerClass}}, resize: [28, 28] }
            method: { name: gaussian, sigma: 0.25, n: 100 }
            """);
        var definition = SweepFile.Read(file, [], BuiltInMethods.Catalog, new Findings());
        var plan = SweepPlanner.Plan(definition, BuiltInMethods.Catalog, new LocalWorkspace { Files = files }, new Findings());
        return new Sweep(plan, BuiltInMethods.Catalog);
    }
}
