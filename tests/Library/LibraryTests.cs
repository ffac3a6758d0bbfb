using System.Globalization;
using Certify.Library;

namespace Certify.Tests.Library;

public sealed class LibraryTests
{
    private static readonly string s_example = Paths.InRepository("examples/gaussian/sweep.yaml");

    [Fact]
    public async Task The_sample_runs_a_sweep_and_reads_it_back()
    {
        using var folder = new TempFolder();
        using var output = new StringWriter();

        await Sample.RunAsync([s_example, folder["out"]], output);

        var point = Cli.Summary(folder["out"]).Get<string>("name");
        var certified = Cli.Rows(folder["out"]).Count(row => row.Get<string>("point") == point && row.Get<int>("predict") >= 0);
        Assert.InRange(certified, 1, 10);
        Assert.Contains($"{point}: {certified} of 10 certified", output.ToString());

        // SciPy: 0.5 * norm.ppf(beta.ppf(0.001, 99000, 1001)).
        Assert.EndsWith("Differences from the evidence: 0\nRadius: 1.145\n", output.ToString().ReplaceLineEndings("\n"));
    }

    [Fact]
    public void The_docs_show_the_sample_that_is_tested()
    {
        var body = File.ReadLines(Paths.InRepository("tests/Library/Sample.cs")).SkipWhile(line => line != "    {").Skip(1)
            .TakeWhile(line => line != "    }").Select(line => line.Length == 0 ? line : line[8..]);

        Assert.Contains(string.Join('\n', body), File.ReadAllText(Paths.InRepository("docs/library.md")));
    }

    [Fact]
    public async Task Bad_input_is_one_public_exception_worded_the_same_in_every_culture()
    {
        using var folder = new TempFolder();
        var german = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        german.NumberFormat.NumberDecimalSeparator = ",";
        CultureInfo.CurrentCulture = german;

        var error = await Assert.ThrowsAsync<CertifyException>(
            () => SweepRunner.RunAsync(s_example, folder["out"], new() { Set = ["method.n=5"] }));

        Assert.True(error.IsBadInput);
        Assert.Contains("0.001", error.Message);
        Assert.Same(german, CultureInfo.CurrentCulture);
        Assert.Contains("not an output folder", Assert.Throws<CertifyException>(() => SweepResults.Open(folder.Root)).Message);
    }

    [Fact]
    public void A_unanimous_vote_has_its_closed_form_and_a_tie_abstains()
    {
        Assert.Equal(Math.Pow(0.001, 1.0 / 100), Certificates.LowerBound(100, 100, 0.001), 1e-10);
        Assert.Equal(1 - Math.Pow(0.001, 1.0 / 100), Certificates.UpperBound(0, 100, 0.001), 1e-10);
        Assert.Null(Certificates.GaussianRadius(50, 100, 0.25, 0.001));
    }

    [Theory]
    [InlineData(101, 100, 0.25, 0.001)]
    [InlineData(10, 100, -0.25, 0.001)]
    [InlineData(100, 100, double.NaN, 0.001)]
    [InlineData(100, 100, 0.25, 1)]
    public void Impossible_arguments_give_no_radius(long count, long n, double sigma, double alpha) =>
        Assert.Throws<ArgumentOutOfRangeException>(() => Certificates.GaussianRadius(count, n, sigma, alpha));
}
