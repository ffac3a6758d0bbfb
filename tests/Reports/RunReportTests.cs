using System.Text.Json;
using System.Text.Json.Nodes;
using Certify.Client.Reports;
using Certify.Client.Reports.Sources;
using Certify.Core.Contract;
using Certify.Core.Results;
using Certify.Core.Sweeps;
using Certify.Methods;

namespace Certify.Tests.Reports;

/// <summary>One real run of two points on awkwardly named classes. Its data set is deleted once it has finished.</summary>
public sealed class ReportedRun : IDisposable
{
    public ReportedRun()
    {
        foreach (var file in Directory.GetFiles(Paths.InRepository("examples/data/fashion-mnist"), "*.gz"))
        {
            Temp.Write($"data/{Path.GetFileName(file)}", File.ReadAllBytes(file));
        }

        Temp.Write("data/classes.txt", string.Join('\n', MadeUpReports.AwkwardClasses.Take(3).Concat("d e f g h i j".Split(' '))));
        Cli.Run(
            "run", Paths.InRepository("examples/gaussian/sweep.yaml"), "--out", Output,
            "--set", $"data={{path: '{Temp["data"]}', max: 30}}",
            "--set", "method.n=200", "--set", "sweep={method.sigma: [0.25, 0.5]}").Expect();
        Directory.Delete(Temp["data"], recursive: true);
    }

    internal TempFolder Temp { get; } = new();

    internal string Output => Temp["out"];

    public void Dispose() => Temp.Dispose();
}

public sealed class RunReportTests(ReportedRun run) : IClassFixture<ReportedRun>
{
    [Fact]
    public async Task The_page_shows_the_numbers_plots_and_thumbnails_with_no_error_and_no_request()
    {
        var file = Path.Join(run.Output, "report.html");
        using var browser = await Browser.StartAsync();

        await browser.OpenAsync(file);

        var text = await browser.EvaluateAsync<string>("document.body.innerText");
        var cells = await browser.EvaluateAsync<Dictionary<string, string>>("""
            Object.fromEntries([...document.querySelector('#certified-accuracy tbody tr').cells].map((cell, at) =>
              [document.querySelector('#certified-accuracy thead tr').cells[at].innerText, cell.innerText.split(/\s/)[0]]))
            """);
        var rows = Cli.Rows(run.Output).Take(30).ToList();
        Assert.All([0, 0.25], radius => Assert.Equal(
            $"{rows.Count(row => row.Get<int>("correct") == 1 && row.Get<double>("radius") >= radius) / 0.3:0.0}%", cells[$"r={radius}"]));
        var claim = Cli.Summary(run.Output).Get<string>("claim");
        Assert.All([claim, "no single classifier", .. MadeUpReports.AwkwardClasses.Take(3)], part => Assert.Contains(part, text));
        Assert.Equal(0, await browser.EvaluateAsync<int>("document.querySelectorAll('b, script').length"));
        Assert.Equal(3, await browser.EvaluateAsync<int>(
            "[...document.querySelectorAll('#plot-certified-accuracy .chart .curve')]"
            + ".filter(curve => curve.getBBox().width > 100).length"));
        Assert.Equal("28", await browser.EvaluateAsync<string>(
            "[...new Set([...document.images].map(image => image.naturalWidth))].join()"));

        var views = new[] { (1280, "light", "screen", false), (360, "dark", "screen", true), (700, "dark", "print", false) };
        foreach (var (width, scheme, media, dark) in views)
        {
            await browser.EmulateAsync(width, scheme, media);
            Assert.InRange(await browser.EvaluateAsync<int>("document.documentElement.scrollWidth"), 1, width);
            Assert.Equal(dark, await browser.EvaluateAsync<bool>("parseInt(getComputedStyle(document.body).color.slice(4)) > 128"));
        }

        Assert.Empty(browser.Complaints);
        Assert.Equal([new Uri(file).AbsoluteUri], browser.Requests);
    }

    [Fact]
    public void The_json_report_equals_the_summary() => Assert.True(JsonNode.DeepEquals(
        JsonNode.Parse(File.ReadAllText(Path.Join(run.Output, "summary.json"))),
        JsonNode.Parse(Cli.Run("report", run.Output, "--format", "json").Expect().Output)));

    [Fact]
    public void A_run_and_its_own_log_give_the_same_table_and_every_format_is_exported()
    {
        var log = Path.Join(run.Output, "results-sigma=0.25.tsv");

        Cli.Run("report", run.Output, log, "--radii", "0.1,0.3", "--export", run.Temp["export"]).Expect();

        var table = File.ReadAllLines(run.Temp["export/certified-accuracy.csv"]).Select(line => line.Split(',', 2)).ToList();
        Assert.Contains("r=0.3", table[0][1]);
        Assert.Equal(4, table.Count);

        // The last column is the swept sigma, which a log does not state.
        Assert.Equal(table[1][1], table[3][1] + "0.25");
        Assert.All(["md", "tex", "svg", "png"], kind => Assert.True(File.Exists(run.Temp[$"export/certified-accuracy.{kind}"]), kind));
        Assert.Contains("data:image/png", File.ReadAllText(run.Temp["export/report.html"]));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(7)]
    public void An_unfinished_folder_without_its_data_is_reported_and_says_so(int rows)
    {
        using var partial = new TempFolder();
        partial.Write("sweep.json", File.ReadAllBytes(Path.Join(run.Output, "sweep.json")));
        var lines = File.ReadLines(Path.Join(run.Output, "results.jsonl")).Take(rows);
        partial.Write("results.jsonl", string.Concat(lines.Select(line => line + "\n")) + "{\"point\":");
        var folder = ResultFolder.Open(partial.Root, BuiltInMethods.Catalog);

        ReportPage.Write(folder, folder.Summarize(), new LocalFiles());

        var page = File.ReadAllText(partial["report.html"]);
        Assert.Contains($"unfinished: these figures cover {rows} of its 60 results", page);
        Assert.DoesNotContain("<img", page);
        var json = new Exhibits(ReportSources.Read([partial.Root], BuiltInMethods.Catalog)).As("json");
        Assert.Equal(rows, JsonElement.Parse(json).GetProperty("points")[0].Get<int>("items"));
    }

    [Fact]
    public void The_sweep_file_on_the_page_gives_the_same_points_for_every_example()
    {
        using var folder = new TempFolder();
        foreach (var method in BuiltInMethods.Catalog.Methods)
        {
            var points = Points(Paths.InRepository($"examples/{method.Description.Name}/sweep.yaml"));

            var again = Points(folder.Write("again.yaml", SweepYaml.Of(points)));
            Assert.Equal(JsonSerializer.Serialize(points), JsonSerializer.Serialize(again));
        }

        // The page states a value that all points share only once, even where the first file swept it.
        static IReadOnlyList<PointPlan> Points(string file) =>
            [.. LocalSweeps.Define(file).Points.Select(point => point with { Swept = null, Written = null })];
    }
}
