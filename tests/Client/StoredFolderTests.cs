using Certify.Core.Results;
using Certify.Core.Sweeps;
using Certify.Methods;

namespace Certify.Tests.Client;

/// <summary>Finished output folders of each format, with a point for every method, as a user has kept them.</summary>
public sealed class StoredFolderTests
{
    public static TheoryData<int> Formats { get; } = [.. Enumerable.Range(1, SweepPlan.CurrentFormat)];

    [Theory]
    [MemberData(nameof(Formats))]
    public void It_opens_whole_and_verifies(int format)
    {
        var stored = ResultFolder.Open(Fixture(format, "results"), BuiltInMethods.Catalog);

        Assert.True(stored.Complete);
        Assert.Equal(format == 1 ? 15 : 16, stored.Plan.Points.DistinctBy(point => point.Method).Count());
        Assert.Empty(Verification.Differences(stored));
    }

    [Theory]
    [MemberData(nameof(Formats))]
    public void Its_command_finds_it_finished_and_reports_on_it(int format)
    {
        using var folder = new TempFolder();
        var copy = folder.Copy(Fixture(format, "results"), "results");

        Cli.Run("run", Fixture(format, "sweep.yaml"), "--out", copy, "--data-root", $"examples={Paths.InRepository("examples")}").Expect();

        Assert.Equal(File.ReadAllBytes(Fixture(format, "results/results.jsonl")), File.ReadAllBytes(folder["results/results.jsonl"]));
        Assert.Contains("segcertify", File.ReadAllText(folder["results/report.html"]));
    }

    // A cluster knows a sweep by its id, so a changed one would start the sweep again.
    [Theory]
    [MemberData(nameof(Formats))]
    public void Its_settings_still_give_its_id(int format)
    {
        var stored = ResultFolder.ReadPlan(Fixture(format, "results"));
        Assert.Equal(stored.Id, SweepPlanner.Identify(stored, BuiltInMethods.Catalog));
    }

    private static string Fixture(int format, string name) => Paths.InRepository($"tests/Fixtures/Folders/{format}/{name}");
}
