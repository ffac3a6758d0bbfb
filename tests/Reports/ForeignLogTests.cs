using System.Text;
using System.Text.Json;
using Certify.Client.Reports;
using Certify.Client.Reports.Sources;
using Certify.Core;
using Certify.Core.Summaries;
using Certify.Methods;

namespace Certify.Tests.Reports;

public sealed class ForeignLogTests : IDisposable
{
    private const string Header = "idx\tlabel\tpredict\tradius\tcorrect\ttime\n";

    // Right at 0.5 and at 0.25, wrong at 0.9, and an abstention.
    private const string Rows = "0\t3\t3\t0.5\t1\t15.5\n20\t7\t7\t0.25\t1\t0:01:00.5\n40\t4\t0\t0.9\t0\t2\n60\t7\t-1\t0.0\t0\t2\n";

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("cifar10/resnet110/noise_0.25/test/sigma_0.25", "0,0.25,0.5,0.75", new[] { 374, 300, 214, 133 })]
    [InlineData("imagenet/resnet50/noise_0.50/test/sigma_0.50", "0,0.5,1,1.5", new[] { 286, 229, 186, 143 })]
    public void The_published_logs_give_the_tables_of_Cohen_et_al(string log, string radii, int[] certified)
    {
        var path = Paths.Shared($"data/published-results/cohen2019/{log}");

        var point = JsonElement.Parse(Cli.Run("report", path, "--radii", radii, "--format", "json").Expect().Output)
            .GetProperty("points")[0];

        Assert.Equal(500, point.Get<int>("items"));
        Assert.Equal(
            certified.Select(count => count / 500.0),
            point.Get<JsonElement[]>("metrics.certified_accuracy").Select(entry => entry.Get<double>("accuracy")));
    }

    [Theory]
    [InlineData(Header + Rows)]
    [InlineData(Rows)]
    [InlineData("Loading the model\n" + Header + Rows + "\n")]
    [InlineData("idx,label,count,predict,radius,correct\r\n0,3,9,3,0.5,True\r\n1,7,9,7,0.25,True\r\n"
        + "2,4,9,0,0.9,False\r\n3,7,9,-1,0,False\r\n")]
    [InlineData("Radius;Label;Prediction\n0,5;3;3\n0,25;7;7\n0,9;4;0\n0;7;-1\n")]
    [InlineData("radius\tcorrect\n0.5\t1.0\n0.25\t1.0\n0.9\t0.0\n-1\t0.0\n")]
    [InlineData(Header + "0\t3\t3\t0.5\tTrue\t1\n1\t7\t7\t0.25\tTrue\t1\n2\t4\t-1\tinf\tFalse\t1\n3\t7\t-1\t-inf\tFalse\t1\n")]
    [InlineData("label,predict,radius\n3,3,0.5\n7,7,0.25\n4,ABSTAIN,\n7,-1,nan\n")]
    [InlineData("radius,correct\n0.5,1\n0.25,1\ninf,0\n-inf,1\n")]
    [InlineData(Header + "0\ttensor(3)\t3\t5e-1\ttensor(True)\t1\n1\ttensor(7, device='cuda:0')\t7\t.25\t1\t1\n"
        + Header + "2\t4\t0\t0.9\t0\t1\n3\t7\t-1\t0\t0\t1\n")]
    public void The_layouts_of_forks_give_the_same_table_with_abstentions_in_the_denominator(string log) =>
        Assert.Equal([0.5, 0.5, 0.25, 0], Accuracies(Read(log)));

    [Fact]
    public void Times_are_seconds_or_hours_minutes_and_seconds() => Assert.Equal(80, Read(Header + Rows).Seconds);

    [Fact]
    public void A_last_row_that_is_cut_short_is_left_out_with_a_warning()
    {
        var point = Read(Header + Rows + "80\t1\t1\t0.");

        Assert.Equal(4, point.Items);
        Assert.Contains("line 6", Assert.Single(point.Warnings));
    }

    [Fact]
    public void A_log_that_was_written_twice_is_warned_of() =>
        Assert.Contains("4 rows of the log repeat", Assert.Single(Read(Header + Rows + Header + Rows).Warnings));

    [Theory]
    [InlineData("idx\tlabel\tpredict\tcorrect\ttime\n0\t3\t3\t1\t2\n", "needs a header with radius")]
    [InlineData(Header, "no results")]
    [InlineData("", "no header")]
    [InlineData(Header + "0\t3\t3\tnan\t1\t2\n", ":2: radius is 'nan'")]
    [InlineData(Header + "0\t3\t3\tinf\t1\t2\n", ":2: radius is 'inf'")]
    [InlineData(Header + "0\t3\t3\t0.5\t2\t2\n", ":2: correct is '2'")]
    [InlineData(Header + Rows + "80\t3\n" + Rows, ":6: the row has 2 cells")]
    public void A_file_that_is_no_log_is_refused_with_its_line(string text, string message) =>
        Assert.Contains(message, Assert.Throws<InputException>(() => Read(text)).Message);

    [Theory]
    [InlineData(Header + Rows)]
    [InlineData("Radius;Label;Predict;Time\n0,5;tensor(3);3;1 day, 0:02:28\n1e-3;7;-1;\"2,5\"\n")]
    public void A_damaged_log_is_read_or_refused_cleanly(string log) => Fuzzer.Run(Encoding.UTF8.GetBytes(log), 400, file =>
    {
        var path = _folder.Write("log", file);
        ForeignLog.Recognises(path);
        Assert.All(Accuracies(ForeignLog.Read(path, "log").Summary.Points.Single()), share => Assert.InRange(share, 0, 1));
    });

    [Fact]
    public void A_folder_is_searched_and_its_logs_are_named_by_what_sets_them_apart()
    {
        _folder.Write("cifar/resnet110/test/sigma_0.25", Header + Rows);
        _folder.Write("cifar/resnet110/test/sigma_0.50", [.. Encoding.Unicode.Preamble, .. Encoding.Unicode.GetBytes(Header + Rows)]);
        _folder.Write("imagenet/resnet50/test/sigma_0.25", (Header + Rows).Replace('\n', '\r'));
        _folder.Write("README.md", "The radius is correct.\n");

        var report = ReportSources.Read(ReportSources.Find([_folder.Root]), BuiltInMethods.Catalog);

        Assert.Equal(["cifar/sigma_0.25", "cifar/sigma_0.50", "imagenet/sigma_0.25"], report.Points.Select(point => point.Name));
    }

    [Theory]
    [InlineData("80\t1\t1\t0.5\t1\t2100\t2\t2\t0.5\t1\t2\n", "Line 6 of the log has more cells")]
    [InlineData("80\t1\t2\t0.5\t1\t2\n", "On line 6 of the log, correct disagrees")]
    public void A_row_that_contradicts_itself_or_the_header_is_warned_of(string row, string warning) =>
        Assert.Contains(warning, Assert.Single(Read(Header + Rows + row).Warnings));

    [Fact]
    public void A_search_finds_deep_logs_once_and_names_what_it_leaves_out()
    {
        string Deep(int levels) => string.Concat(Enumerable.Repeat("d/", levels));
        _folder.Write(Deep(12) + "found", new string('x', 9000) + "\nidx,label,prediction,radius\n0,1,1,0.5\n");
        _folder.Write(Deep(33) + "too-deep", Header + Rows);
        _folder.Write("headerless", Rows);
        _folder.Write("unstarted", Header);
        _folder.Write("README.md", "The radius is correct.\n");
        Directory.CreateSymbolicLink(_folder["d/back"], _folder.Root);

        var report = Cli.Run("report", _folder.Root, "--format", "json").Expect();

        Assert.Equal(1, JsonElement.Parse(report.Output).GetProperty("points").GetArrayLength());
        Assert.Contains("stopped at its limit of 32 levels", report.Error);
        Assert.Contains("are left out: headerless, unstarted.", report.Error);
    }

    [Theory]
    [InlineData("2>&-", 0)]
    [InlineData("2>&- >&-", 0)]
    [InlineData("2>/dev/full", 0)]
    [InlineData("--radii x 2>&-", 2)]
    public void A_command_ends_as_usual_when_its_messages_cannot_be_written(string ending, int exitCode)
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "It needs a shell and /dev/full.");
        _folder.Write("log", Header + Rows);
        using var shell = new Running("sh", ["-c", $"\"$0\" report log --out page.html {ending}", Cli.Program], folder: _folder.Root);

        shell.Wait().Expect(exitCode);

        Assert.Equal(exitCode == 0, File.Exists(_folder["page.html"]));
    }

    [Fact]
    public void A_report_never_replaces_the_log_that_it_reads()
    {
        var log = _folder.Write("log.csv", Header + Rows);

        Assert.Contains("never replaces", Cli.Run("report", log, "--out", log).Expect(2).Error);
        Assert.Equal(Header + Rows, File.ReadAllText(log));
    }

    [Theory]
    [InlineData("0,x")]
    [InlineData("-1")]
    [InlineData(",")]
    public void Radii_must_be_numbers_of_zero_or_more(string radii) =>
        Assert.StartsWith("--radii has", Assert.Throws<InputException>(() => ReportCommand.ParseRadii(radii)).Message);

    private static IEnumerable<double> Accuracies(PointSummary point) =>
        point.AtRadii([0, 0.25, 0.5, 0.75]).Metrics["certified_accuracy"].AsArray().Select(entry => (double)entry["accuracy"]);

    private PointSummary Read(string text) => ForeignLog.Read(_folder.Write("log", text), "log").Summary.Points.Single();
}
