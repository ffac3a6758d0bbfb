using System.Text.Json.Nodes;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Results;
using Certify.Core.Summaries;
using Certify.Core.Sweeps;
using Certify.Methods;
using Certify.Silo;
using Certify.Silo.Local;

namespace Certify.Tests.Support;

/// <summary>Plans, runs and attacks sweeps of the built-in methods on real grains, in this process.</summary>
internal static class LocalSweeps
{
    public static SweepDefinition Define(string file, Findings findings = null) =>
        SweepFile.Read(file, [], BuiltInMethods.Catalog, findings ?? new Findings());

    /// <summary>Checks and inspects a sweep file, which is not run.</summary>
    public static Sweep Plan(string file, Findings findings) =>
        new(SweepPlanner.Plan(Define(file, findings), BuiltInMethods.Catalog, new LocalWorkspace(), findings), BuiltInMethods.Catalog);

    public static Task<(ResultFolder Results, SweepSummary Summary)> RunFileAsync(
        string file, string output, int workers = 2, bool extend = false) => RunAsync(Define(file), output, workers, extend);

    /// <param name="changes">Assignments, as after <c>--set</c>.</param>
    public static Task<(ResultFolder Results, SweepSummary Summary)> AttackAsync(
        ResultFolder run, string output, string[] changes, Findings findings = null) =>
        RunAsync(AttackSweep.Define(run, changes.Select(YamlFile.ParseAssignment), findings ?? new Findings()), output);

    public static Task<(ResultFolder Results, SweepSummary Summary)> RunAsync(
        SweepDefinition definition, string output, int workers = 1, bool extend = false) =>
        new LocalRun(definition, output, new EmbeddedOptions("", workers, Device.Cpu, new LocalFiles())) { Extend = extend }
            .RunAsync(default);

    public static ResultFolder Open(string output) => ResultFolder.Open(output, BuiltInMethods.Catalog);

    /// <summary>Makes the rows claim what the run did not find.</summary>
    public static void EditRows(string output, Action<JsonObject> edit) =>
        File.WriteAllLines(Path.Join(output, "results.jsonl"), [.. Cli.Rows(output).Select(row =>
        {
            var edited = JsonObject.Create(row);
            edit(edited);
            return edited.ToJsonString();
        })]);
}
