using Certify.Client.Reports;
using Certify.Client.Reports.Sources;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Summaries;
using Certify.Engine.Arrays;
using Certify.Methods;

namespace Certify.Tests.Reports;

/// <summary>What claims say of the attacker, and which points a report sets side by side.</summary>
public sealed class ThreatTests : IDisposable
{
    private const string Gaussian = "method: {name: gaussian, sigma: 0.25, n0: 10, n: 100}";

    private readonly Runs _runs = new();

    public void Dispose() => _runs.Dispose();

    [Fact]
    public void Every_method_and_its_attack_name_a_threat()
    {
        var methods = BuiltInMethods.Catalog.Methods.SelectMany(method => method.Companions
            .Where(companion => companion.Description.Name.EndsWith("/attack", StringComparison.Ordinal)).Prepend(method));
        Assert.All(methods, method => Assert.True(
            method.SettingsType.GetProperty("Method").PropertyType.IsAssignableTo(typeof(IThreatOptions)), method.Description.Name));
    }

    [Fact]
    public async Task Enlarging_the_data_warns_and_the_claim_and_its_attack_name_the_enlarged_size()
    {
        _runs.Data([1, 4, 4]);
        var summary = await _runs.RunAsync("model: fixed.pt\ndata: {path: data.npz, resize: 12}\n" + Gaussian);
        Assert.Contains("1×12×12 pixels in [0, 1], after data.resize", summary.Points[0].Claim);
        Assert.Matches("enlarges.*4×4.*model.resize", Assert.Single(_runs.Findings("data.resize")));

        var (_, attack) = await LocalSweeps.AttackAsync(_runs.Open(), _runs.Folder["attack"], ["steps=1", "items=1"]);
        Assert.Contains("1×12×12 pixels in [0, 1], after data.resize", attack.Points[0].Claim);
        Assert.Contains(attack.Points[0].Figures.Tables, table => table.HasOutOfReach);
    }

    [Theory]
    [InlineData(new[] { 1, 4, 4 }, "{path: fixed.pt, resize: 12}", "data.npz", "1×4×4 pixels in [0, 1], before any resizing")]
    [InlineData(new[] { 1, 8, 8 }, "fixed.pt", "{path: data.npz, resize: 6, crop: 4}", "1×4×4 pixels in [0, 1], after data.resize and")]
    [InlineData(new[] { 7 }, "fixed.pt", "data.npz", "on 7 features as stored")]
    [InlineData(new[] { 20, 3 }, "fixed.pt", "data.npz", "on 20×3 coordinates of a point cloud")]
    public async Task A_claim_names_the_size_and_kind_of_what_is_attacked(int[] shape, string model, string data, string words)
    {
        _runs.Data(shape);
        Assert.Contains(words, (await _runs.RunAsync($"model: {model}\ndata: {data}\n{Gaussian}")).Points[0].Claim);
        Assert.Empty(_runs.Findings("data.resize"));
    }

    [Fact]
    public async Task A_normalised_cloud_is_attacked_after_normalisation_and_is_not_compared_with_a_stored_one()
    {
        using (var data = new NpzWriter(_runs.Folder["data.npz"]))
        {
            data.Add("x", [.. Enumerable.Range(0, 60).Select(at => MathF.Sin(at))], 1, 20, 3).Add("y", new int[20], 1, 20);
        }

        _runs.Folder.Write("parts.pt", TestModels.Script("return torch.cat([torch.add(torch.abs(x), 9.), x], 1)"));
        var summary = await _runs.RunAsync("""
            model: {path: parts.pt, layout: ncp}
            data: data.npz
            method: {name: segcertify, sigma: 0.05, n: 100}
            sweep: {data.normalise: [true, false]}
            """);
        Assert.Contains("coordinates of 20 points after normalisation", summary.Points[0].Claim);
        Assert.Contains("coordinates of 20 points as stored", summary.Points[1].Claim);
        Assert.Equal(2, _runs.Exhibits().Overview[0].Rows.Count);
    }

    [Theory]
    [InlineData("sigma: 1", "coordinates")]
    [InlineData("keep: 4, encoding: fill", "coordinates")]
    [InlineData("keep: 4", "points")]
    public async Task A_clouds_radius_counts_its_points_or_its_coordinates_and_never_pixels(string noise, string unit)
    {
        _runs.Data([20, 3]);
        var summary = await _runs.RunAsync($"model: fixed.pt\ndata: data.npz\nmethod: {{name: ablation, {noise}, k: 1, n: 100}}");
        Assert.Contains($"that many {unit} change", summary.Points[0].Claim);
        Assert.DoesNotContain("pixel", _runs.Exhibits().As("markdown"));
    }

    [Fact]
    public async Task A_cloud_cannot_be_resized_for_the_model()
    {
        _runs.Data([20, 3]);
        var refusal = await Assert.ThrowsAsync<InputException>(
            () => _runs.RunAsync("model: {path: fixed.pt, resize: 8}\ndata: data.npz\n" + Gaussian));
        Assert.Contains("model.resize is for images", refusal.Message);
    }

    [Fact]
    public async Task Only_points_with_one_threat_share_a_table_a_plot_or_a_front()
    {
        _runs.Data([1, 6, 6]);
        await _runs.RunAsync("""
            model: fixed.pt
            data: data.npz
            points:
              - {name: any, method: {name: ablation, keep: 9, encoding: fill, k: 1, n: 100}}
              - {name: soft, method: {name: hierarchical, select: 0.95, n: 100, noise: {sigma: 0.5}}}
              - {name: hard, method: {name: hierarchical, select: 0.9, n: 100, noise: {sigma: 1}}}
              - {name: two, method: {name: hierarchical, select: 0.9, n: 100, noise: {sigma: 1}, threat: 2}}
              - {name: bits, method: {name: hierarchical, select: 0.95, n: 100, noise: {p_add: 0.5, p_delete: 0.5}}}
              - {name: small, method: {name: patchcleanser, patch: 1, masks: 2}}
              - {name: large, method: {name: patchcleanser, patch: 2, masks: 2}}
            """);
        var exhibits = _runs.Exhibits();
        var threats = exhibits.Overview[0];
        Assert.Equal(["any", "soft, hard", "two", "bits", "small", "large"], threats.Rows.Select(row => row[1].Text));
        Assert.All(exhibits.Overview.Skip(1), table => Assert.Equal(
            threats.Rows.Single(row => row[0].Text == table.Threat)[1].Text, string.Join(", ", table.Rows.Select(row => row[0].Text))));
        Assert.DoesNotContain(exhibits.Tables.SelectMany(table => table.Columns), column => column.Title == Column.Clean);
        Assert.All(exhibits.Charts, chart => Assert.Contains("1×6×6 pixels", chart.Title));

        var envelope = Assert.Single(exhibits.Charts, chart => chart.Curves.Any(curve => curve.Series.Name.Contains("envelope")));
        Assert.Equal(["soft", "hard"], envelope.Curves.Skip(1).Select(curve => curve.Series.Name));
        Assert.Contains("1 of the pixels changed by an ℓ2", Assert.Single(exhibits.Charts, chart => chart.Id.Contains("pareto")).Title);
        Assert.Equal(2, exhibits.Charts.Single(chart => chart.Id == "patchcleanser-by-patch").Curves[0].Series.X.Count);
        Assert.Contains("one patch of 2×2", exhibits.As("csv", "patchcleanser-2"));
    }

    [Fact]
    public async Task Top_1_and_top_2_curves_share_a_plot_but_no_envelope()
    {
        _runs.Data([1, 4, 4]);
        _runs.Folder.Write("three.onnx", TestModels.Linear(new(1, 4, 4), [new float[16], new float[16], new float[16]], [0, 1, 0]));
        await _runs.RunAsync("model: three.onnx\ndata: data.npz\nmethod: {name: ablation, keep: 2, n: 100}\nsweep: {method.k: [1, 2]}");
        Assert.Equal(["k=1", "k=2"], Assert.Single(_runs.Exhibits().Charts).Curves.Select(curve => curve.Series.Name));
    }

    [Theory]
    [InlineData("gaussian, sigma: 0.25", 0.3, 0.4)]
    [InlineData("ablation, keep: 2, encoding: fill, k: 1", 1, 20)]
    [InlineData("hierarchical, select: 0.9, noise: ablation", 1, 36)]
    [InlineData("deformation, kind: rotation, range: 10", 5, 10)]
    public async Task A_radius_that_no_item_could_reach_is_marked_and_one_that_none_did_reach_is_not(string method, double near, double far)
    {
        _runs.Data([1, 6, 6], label: 0);
        await _runs.RunAsync($"model: fixed.pt\ndata: data.npz\nmethod: {{name: {method}, n: 100}}");
        var exhibits = new Exhibits(RadiusAlignment.At(_runs.Exhibits().Report, [near, far]));
        var row = exhibits.Overview.Single(table => table.Id == "certified-accuracy").Rows[0];
        Assert.Equal(0, row[^2].Value);
        Assert.Equal(Cell.OutOfReach, row[^1]);
        Assert.All(["markdown", "latex", "html"], format => Assert.Contains(Cell.OutOfReachNote, exhibits.As(format)));
    }

    [Fact]
    public async Task Every_format_says_that_a_run_is_unfinished_and_the_top_says_what_was_run()
    {
        _runs.Data([1, 4, 4]);
        await _runs.RunAsync("model: fixed.pt\ndata: data.npz\n" + Gaussian);
        Assert.All(ReportFormat.Files(_runs.Exhibits()), file => Assert.Equal(-1, file.Content.AsSpan().IndexOf("unfinished"u8)));

        File.WriteAllLines(_runs.Folder["out/results.jsonl"], File.ReadAllLines(_runs.Folder["out/results.jsonl"])[..1]);
        var exhibits = _runs.Exhibits();
        var texts = ReportFormat.Files(exhibits).Where(file => Path.GetExtension(file.Name) is not (".png" or ".json"));
        Assert.All(texts, file => Assert.True(file.Content.AsSpan().IndexOf("unfinished: 1 of 2 results"u8) >= 0, file.Name));
        Assert.All(["csv", "latex", "markdown"], format => Assert.Contains("unfinished", exhibits.As(format)));
        Assert.Contains("unfinished", exhibits.As("json", "certified-accuracy"));
        Assert.Contains("\"complete\": false", exhibits.As("json"));
        Assert.Contains("Model: fixed.pt · Data: data.npz · Input: 1×4×4 pixels · Items: 1 of 2", exhibits.As("markdown"));
        Assert.Contains("n: <strong>100</strong>", exhibits.As("html"));
    }

    [Fact]
    public void The_claims_of_a_released_folder_name_their_space_too()
    {
        var points = LocalSweeps.Open(Paths.InRepository("tests/Fixtures/Folders/1/results")).Summarize().Points;
        Assert.All(points, point => Assert.Matches(@"The attacker acts on \d+×\d+×\d+ pixels", point.Claim));
    }

    private sealed class Runs : SweepFolder
    {
        // Class 1 wins, whatever the input and its size.
        public Runs() => Folder.Write("fixed.pt", TestModels.Script(
            "return torch.add(torch.mul(torch.mean(torch.flatten(x, 1), [1], True), 0.), torch.tensor([0., 1.]))"));

        /// <summary>Writes two inputs of this shape.</summary>
        public void Data(int[] shape, int label = 1)
        {
            using var data = new NpzWriter(Folder["data.npz"]);
            var values = 2 * shape.Aggregate((product, side) => product * side);
            data.Add("x", [.. Enumerable.Repeat(0.5f, values)], [2, .. shape]).Add("y", [label, label]);
        }

        public Task<SweepSummary> RunAsync(string yaml) => RunVerifiedAsync(yaml);

        public IEnumerable<string> Findings(string key)
        {
            var findings = new Findings();
            LocalSweeps.Plan(Folder["sweep.yaml"], findings);
            return findings.All.Where(finding => finding.Key == key).Select(finding => finding.Message);
        }

        public Exhibits Exhibits() => new(RadiusAlignment.Shared(ReportSources.Read([Folder["out"]], BuiltInMethods.Catalog)));
    }
}
