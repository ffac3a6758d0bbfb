using System.Text.Json;
using Certify.Core.Results;

namespace Certify.Tests.Sweeps;

public sealed class SweptOptionTests : IDisposable
{
    private static readonly string s_model = Paths.InRepository("examples/models/fashion-cnn-s025.onnx");

    private readonly TempFolder _folder = new();

    public static TheoryData<string> Examples { get; } = [.. ExampleRuns.Names];

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task Each_row_has_its_swept_options_and_keeps_its_own_fields_through_an_extension()
    {
        string Grid(int n) => Sweep($"sweep: {{Method.Sigma: [1/8, 0.5], method.n: [{n}], seed: [7]}}");
        await LocalSweeps.RunFileAsync(Grid(20), _folder["out"]);
        var (results, _) = await LocalSweeps.RunFileAsync(Grid(40), _folder["out"], extend: true);

        var rows = Cli.Rows(_folder["out"]);
        Assert.Equal([0.125, 0.125, 0.5, 0.5], rows.Select(row => row.GetProperty("sigma").GetDouble()));
        Assert.All(rows, row =>
        {
            Assert.Equal([40, 40, 7], new[] { "method.n", "n", "seed" }.Select(field => row.GetProperty(field).GetInt32()));
            Assert.Distinct(row.EnumerateObject().Select(field => field.Name));
        });
        Assert.Empty(Verification.Differences(results));

        var cells = Cli.Run("report", results.Root, "--format", "csv").Expect().Output.TrimEnd().Split('\n');
        Assert.Equal("table,row,name,column,value,low,high,sigma,method.n,seed", cells[0]);
        Assert.All(cells[1..], line => Assert.Matches(@"sigma[=-](0\.125|0\.5)[_-].*,\1,40,7$", line));

        LocalSweeps.EditRows(_folder["out"], row => row["sigma"] = 0.5);
        Assert.Contains(Verification.Differences(LocalSweeps.Open(_folder["out"])), difference => difference.Contains("sigma is 0.5"));
    }

    [Fact]
    public void Points_have_every_option_that_any_sets_and_paths_lose_their_common_folder()
    {
        var points = LocalSweeps.Define(Sweep("""
            points:
              - {model: a/net.onnx, method: {n0: 5}}
              - {model: {path: b/net.onnx, mean: [0.5]}}
              - {method: {name: patchcleanser, patch: 2}, model: a/other.onnx}
            """)).Points;

        Assert.Equal(
            [
                """{"model":"a/net.onnx","n0":5,"model.mean":[0],"method":"gaussian","patch":null}""",
                """{"model":"b/net.onnx","n0":10,"model.mean":[0.5],"method":"gaussian","patch":null}""",
                """{"model":"a/other.onnx","n0":null,"model.mean":[0],"method":"patchcleanser","patch":2}""",
            ],
            points.Select(point => point.Swept.ToJsonString()));
        Assert.Null(LocalSweeps.Define(Sweep("")).Points[0].Swept);
    }

    [Theory]
    [MemberData(nameof(Examples))]
    public void A_certifier_names_every_field_of_its_rows(string example)
    {
        var folder = LocalSweeps.Open(ExampleRuns.Reference(example));
        foreach (var (index, point) in folder.Plan.Points.Index())
        {
            string[] common = ["point", "idx", "id", "label", "seconds"];
            var known = folder.Sweep.Certifier(index).Fields.Concat(common).ToList();
            var fields = folder.Rows(index).First().Fields.EnumerateObject().Select(field => field.Name).ToList();
            Assert.Distinct(fields);
            Assert.Equal((point.Swept ?? []).Select(option => option.Key), fields.Except(known));
        }
    }

    private string Sweep(string rest) => _folder.Write("sweep.yaml", $$"""
        model: {{JsonSerializer.Serialize(s_model)}}
        data: {path: {{JsonSerializer.Serialize(Paths.InRepository("examples/data/fashion-mnist"))}}, max: 2}
        method: {name: gaussian, sigma: 0.25, n0: 10, n: 20}
        {{rest}}
        """);
}
