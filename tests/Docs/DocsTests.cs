using System.CommandLine.Parsing;
using System.Text.RegularExpressions;
using Certify.Client;

namespace Certify.Tests.Docs;

/// <summary>
/// An <c>sh</c> block works as it stands in a lone clone. A <c>console</c> block needs a user's files, a cluster or minutes.
/// </summary>
public sealed partial class DocsTests
{
    public static TheoryData<string> Pages { get; } = [.. Page.All.Select(page => page.Name)];

    // The tutorial's commands need the files that its Python writes, so it has a test of its own.
    public static TheoryData<string> PagesWithScripts { get; } =
        [.. Page.All.Where(page => page.Name != TutorialTests.Tutorial && Script(page).Count > 0).Select(page => page.Name)];

    [Theory]
    [MemberData(nameof(Pages))]
    public void Links_and_paths_lead_somewhere(string name)
    {
        var page = new Page(name);
        Assert.All(page.Mentions, path => Assert.True(Path.Exists(Paths.InRepository(path)), path));
        Assert.All(page.Links.Where(link => !link.StartsWith("https://", StringComparison.Ordinal)), link =>
        {
            var parts = link.Split('#');
            var target = parts[0] == "" ? page.FullPath : Path.GetFullPath(parts[0], Path.GetDirectoryName(page.FullPath));
            Assert.True(Path.Exists(target), link);
            if (parts is [_, var anchor])
            {
                Assert.Contains(anchor, new Page(Path.GetRelativePath(Paths.Repository, target)).Anchors);
            }
        });
    }

    [Fact]
    public void The_README_links_every_page_of_the_manual() => Assert.Empty(
        Page.All.Select(page => page.Name).Where(name => name.StartsWith("docs", StringComparison.Ordinal))
            .Except(new Page("README.md").Links));

    [Fact]
    public void Commands_that_cannot_run_here_have_valid_flags()
    {
        var commands = Page.All.SelectMany(page => page.Commands("console")).Select(line => Arguments().Match(line))
            .Where(line => line.Success).ToList();
        Assert.NotEmpty(commands);
        Assert.All(commands, command =>
        {
            var parsed = CommandTree.Create().Parse([.. CommandLineParser.SplitCommandLine(command.Groups[1].Value.Replace('\'', '"'))]);

            // The environment may stand in for a required flag.
            Assert.DoesNotContain(parsed.Errors, error => !error.Message.Contains("is required", StringComparison.Ordinal));
            Assert.DoesNotContain(
                parsed.Tokens, token => token.Type == TokenType.Argument && token.Value.StartsWith("--", StringComparison.Ordinal));
        });
    }

    [Theory]
    [MemberData(nameof(PagesWithScripts))]
    public void The_commands_run(string name)
    {
        using var folder = new TempFolder();
        folder.Copy(Paths.InRepository("examples"), "examples");
        var script = Script(new Page(name));

        // Each example has already run once for the other tests, so its command here finds it finished.
        foreach (var run in script.Select(line => ExampleRun().Match(line)).Where(run => run.Success))
        {
            folder.Copy(ExampleRuns.Reference(run.Groups[1].Value), run.Groups[2].Value);
        }

        var path = new Dictionary<string, string> { ["PATH"] = $"{AppContext.BaseDirectory}:{Environment.GetEnvironmentVariable("PATH")}" };
        using var shell = new Running(
            Prerequisite.Program("bash"), ["-exo", "pipefail", "-c", string.Join('\n', script)], path, folder.Root);
        shell.Wait().Expect();
    }

    // What dotnet does is the business of the scripts in .ci, and would run these tests again.
    private static List<string> Script(Page page) =>
        [.. page.Commands("sh").Where(line => !line.StartsWith("dotnet ", StringComparison.Ordinal))];

    [GeneratedRegex(@"^certify ([^#|&><]*)")]
    private static partial Regex Arguments();

    [GeneratedRegex(@"^certify run examples/([\w-]+)/sweep\.yaml --out (\S+)\s*(#.*)?$")]
    private static partial Regex ExampleRun();
}
