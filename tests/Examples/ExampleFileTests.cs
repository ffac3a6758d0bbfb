using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Sweeps;
using Certify.Engine.Training;
using Certify.Methods;

namespace Certify.Tests.Examples;

/// <summary>The files that no test runs, such as the papers' experiments, stay valid as options change.</summary>
public sealed class ExampleFileTests
{
    [Fact]
    public void Every_sweep_and_training_file_passes_its_checks() => Assert.All(Files("examples"), path =>
    {
        if (YamlFile.Read(path) is var file && (file["architecture"] ?? file["recipe"]) is not null)
        {
            Assert.Null(Record.Exception(() => TrainingFile.Read(path, [], BuiltInTraining.Catalog, new LocalFiles())));
        }
        else
        {
            Assert.NotEmpty(Read(path, new Findings()).Points);
        }
    });

    [Fact]
    public void Every_method_has_its_papers_experiment() => Assert.All(BuiltInMethods.Catalog.Methods, method =>
    {
        var name = method.Description.Name;
        var sweep = Read(Paths.InRepository($"examples/papers/{name}.yaml"), new Findings());
        Assert.Contains(name, sweep.Points.Select(point => point.Method));
    });

    [Fact]
    public void A_papers_experiment_earns_no_warning_and_states_its_cost() => Assert.All(Files("examples/papers"), path =>
    {
        var findings = new Findings();
        Read(path, findings);

        Assert.Empty(findings.All);
        Assert.Matches("[0-9] forward passes", File.ReadAllText(path));
    });

    private static string[] Files(string folder) => Directory.GetFiles(Paths.InRepository(folder), "*.yaml", SearchOption.AllDirectories);

    private static SweepDefinition Read(string path, Findings findings) => SweepFile.Read(path, [], BuiltInMethods.Catalog, findings);
}
