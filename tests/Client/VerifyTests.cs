using System.Text.Json.Nodes;
using Certify.Core;
using Certify.Core.Results;
using Certify.Methods;

namespace Certify.Tests.Client;

public sealed class VerifyTests : IDisposable
{
    private readonly TempFolder _folder = new();
    private readonly string _output;

    public VerifyTests() => _output = ExampleRuns.Copy("gaussian", _folder);

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void A_larger_radius_exits_with_1_and_names_the_row()
    {
        Cli.Run("verify", _output).Expect();
        EditRow(row => row["radius"] = (double)row["radius"] + 1e-6);
        Assert.Contains("idx 0: radius is", Cli.Run("verify", _output).Expect(1).Output);
    }

    [Theory]
    [InlineData("predict", "3")]
    [InlineData("label", "3")]
    [InlineData("n", "17")]
    [InlineData("counts", "null")]
    [InlineData("idx", "5")]
    [InlineData("error", "\"none\"")]
    public void An_edited_field_is_a_difference(string field, string value)
    {
        EditRow(row => row[field] = JsonNode.Parse(value));
        Assert.NotEmpty(Differences());
    }

    [Fact]
    public void A_dropped_row_is_a_difference()
    {
        Edit("results.jsonl", text => text[(text.IndexOf('\n') + 1)..]);
        Assert.Contains("rows", Assert.Single(Differences()));
    }

    [Fact]
    public void A_missing_row_exits_with_1_where_no_summary_accounts_for_it()
    {
        Edit("results.jsonl", text => text[..(text.IndexOf('\n') + 1)]);
        File.Delete(Path.Join(_output, "summary.json"));
        Assert.Contains("results.jsonl has 1 of", Cli.Run("verify", _output).Expect(1).Output);
    }

    [Fact]
    public void A_byte_order_mark_in_every_file_changes_nothing()
    {
        foreach (var file in Directory.GetFiles(_output).Where(file => Path.GetExtension(file) is ".json" or ".jsonl" or ".tsv"))
        {
            File.WriteAllText(file, File.ReadAllText(file), System.Text.Encoding.UTF8);
        }

        Assert.Empty(Differences());
    }

    [Fact]
    public void An_edited_summary_or_log_is_a_difference()
    {
        Edit("summary.json", text => text.Replace("\"accuracy\": 0.", "\"accuracy\": 0.99"));
        Edit(Path.GetFileName(Directory.GetFiles(_output, "*.tsv")[0]), text => text.Replace("\t0.", "\t1."));
        Assert.Contains(Differences(), difference => difference.Contains("certified_accuracy"));
        Assert.Contains(Differences(), difference => difference.Contains(".tsv"));
    }

    [Fact]
    public void Rows_saved_again_by_another_program_still_verify()
    {
        Edit("results.jsonl", text => text.Replace("\":", "\": ").ReplaceLineEndings("\r\n").TrimEnd());
        Assert.Empty(Differences());
    }

    [Fact]
    public void A_later_format_asks_for_an_upgrade()
    {
        Edit("sweep.json", text => text.Replace("\"format\": 2", "\"format\": 99"));
        Assert.Contains("Upgrade", Assert.Throws<InputException>(Differences).Message);
    }

    private List<string> Differences() => [.. Verification.Differences(ResultFolder.Open(_output, BuiltInMethods.Catalog))];

    private void Edit(string name, Func<string, string> change) =>
        File.WriteAllText(Path.Join(_output, name), change(File.ReadAllText(Path.Join(_output, name))));

    private void EditRow(Action<JsonNode> change) => Edit("results.jsonl", text =>
    {
        var row = JsonNode.Parse(text[..text.IndexOf('\n')]);
        change(row);
        return row.ToJsonString() + text[text.IndexOf('\n')..];
    });
}
