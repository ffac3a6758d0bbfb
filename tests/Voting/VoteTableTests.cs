using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine.Data;
using Certify.Methods.Shared.Voting.Radii;
using Certify.Methods.Shared.Voting.Tables;

namespace Certify.Tests.Voting;

public sealed class VoteTableTests
{
    private const string Header = "idx,label,pre_votes_0,pre_votes_1,votes_0,votes_1\n";

    [Fact]
    public async Task A_table_is_certified_without_a_model()
    {
        using var folder = new TempFolder();
        folder.Write("votes.csv", Header + "0,0,100,0,99000,1000\n20,0,0,100,0,100000\n40,1,40,60,99000,1000\n");
        var file = folder.Write("sweep.yaml", "data: votes.csv\nmethod: {name: gaussian, sigma: 0.5}");

        var (results, summary) = await LocalSweeps.RunFileAsync(file, folder["out"]);

        Assert.Equal(
            [(0, 0, 1.145, 1), (20, 1, 1.90573, 0), (40, -1, 0, 0)],
            from row in results.Rows(0)
            let certificate = row.Read<RadiusCertificate>()
            select (row.Subject.Idx, certificate.Predict, Math.Round(certificate.Radius, 5), certificate.Correct));
        Assert.Equal(0, summary.Points[0].ForwardPasses);
    }

    [Fact]
    public void Columns_that_are_not_read_are_named_and_a_true_total_passes()
    {
        using var folder = new TempFolder();
        folder.Write("votes.csv", ",n,sigma,pre_votes_0,pre_votes_1,votes_0,votes_1,\n0,610,0.25,9,1,600,10,390\n");
        var findings = new Findings();

        LocalSweeps.Plan(folder.Write("sweep.yaml", "data: votes.csv\nmethod: {name: gaussian, sigma: 0.5}"), findings);

        Assert.Contains("are not read: sigma, column 8.", Assert.Single(findings.All).Message);
    }

    [Fact]
    public void The_published_table_has_the_accuracy_that_its_authors_report()
    {
        var table = Read(Paths.Shared("data/published-results/hierarchical-smoothing/votes_ResNet50_CIFAR10.csv"));

        Assert.Equal((10, 1000, 891), (table.Classes, table.Rows.Count, table.Rows.Count(row => row.Votes.Candidate == row.Subject.Class)));
        Assert.All(table.Rows, row => Assert.Equal(10_000, row.Votes.N));
    }

    [Fact]
    public void Columns_are_found_by_name_in_any_order_and_labels_may_be_absent()
    {
        using var folder = new TempFolder();
        var (subject, votes) =
            Assert.Single(Read(folder.Write("votes.csv", "Votes 1;Votes 0;Pre-votes 1;Pre-votes 0\r\n\r\n90;10.0;7;3\r\n")).Rows);

        Assert.Equal((0, -1, 1, 90, 100), (subject.Idx, subject.Class, votes.Candidate, votes.Counts[1], votes.N));
    }

    [Theory]
    [InlineData(Header + "0,0,9,1,-5,105", "votes.csv:2: votes_0 is '-5'; it must be from 0")]
    [InlineData(Header + "0,0,9,1,0.9,0.1", "a whole number")]
    [InlineData(Header + "0,0,9,1,90,10\n1,0,9,1,90", "votes.csv:3: votes_1 is empty")]
    [InlineData(Header + "0,0,9,1,90,10\n1,0,9,1,9,000,10", "votes.csv:3: the row has 7 cells")]
    [InlineData(Header + "0,2,9,1,90,10", "label is '2'; it must be from -1 to 1")]
    [InlineData(Header + "0,0,0,0,90,10", "the pre_votes must add up")]
    [InlineData(Header + "0,0,9,1,90,10\n0,0,9,1,90,10", "idx 0 on more than one row")]
    [InlineData(Header, "no rows of votes")]
    [InlineData("label,votes_0,votes_1\n0,90,10", "selected on separate samples")]
    [InlineData("label,votes_0,votes_1,votes_3\n0,90,10,0", "one column for each class, from votes_0 to votes_3")]
    [InlineData("pre_votes_0,pre_votes_1,votes_0,votes_1,votes_other\n9,1,600,10,390", "the column votes_other, which is no class's")]
    [InlineData("pre_votes_0,pre_votes_1,votes_0,votes_1,x,abstain\n9,1,600,10,0,390", "the column abstain")]
    [InlineData("N,pre_votes_0,pre_votes_1,votes_0,votes_1\n1000,9,1,600,10", "N is '1000'; it must be the sum of the row's votes, 610")]
    [InlineData("n0,pre_votes_0,pre_votes_1,votes_0,votes_1\n100,9,1,600,10", "n0 is '100'")]
    [InlineData("file,label\na.png,0", "The sweep names no model")]
    public void A_bad_table_is_refused_with_the_place_and_the_cause(string text, string message)
    {
        using var folder = new TempFolder();
        Assert.Contains(message, Assert.Throws<InputException>(() => Read(folder.Write("votes.csv", text))).Message);
    }

    [Fact]
    public void A_damaged_table_is_read_or_refused_cleanly()
    {
        using var folder = new TempFolder();
        var table = System.Text.Encoding.UTF8.GetBytes(Header + "0,0,9,1,90,10\n20,1,4,6,1e2,0\n");
        Fuzzer.Run(table, 300, file => Read(folder.Write("votes.csv", file)));
    }

    private static VoteTable Read(string path) =>
        VoteTable.Read(new DataOptions { Path = new InputPath(path) }, new LocalFiles(), selection: true);
}
