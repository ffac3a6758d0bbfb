using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Results;
using Certify.Core.Sweeps;
using Certify.Methods;
using Certify.Silo;
using Certify.Silo.Local;

namespace Certify.Library;

/// <summary>Runs sweeps in this process, on the same grains as <c>certify run</c>.</summary>
public static class SweepRunner
{
    /// <summary>Runs a sweep file into an output folder. After cancellation or a crash, the same call goes on from where it was.</summary>
    /// <exception cref="CertifyException">The inputs cannot be used, or the sweep stopped short. Failed items do not throw.</exception>
    public static Task<SweepResults> RunAsync(
        string sweepFile, string outputFolder, RunOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentException.ThrowIfNullOrEmpty(sweepFile);
        ArgumentException.ThrowIfNullOrEmpty(outputFolder);
        options ??= new();
        return RunOn(
            findings => SweepFile.Read(sweepFile, options.Set, BuiltInMethods.Catalog, findings), outputFolder, options, cancellationToken);
    }

    /// <summary>
    /// Predicts inputs, labelled or not, with the defended model, as <c>certify predict</c> does. Each row holds an input's prediction.
    /// Maps are files, named by their paths from <paramref name="outputFolder"/>.
    /// </summary>
    /// <param name="source">A sweep file or an output folder. Prediction sets need a finished folder.</param>
    /// <param name="data">The inputs: a file or a folder. Null for the source's own.</param>
    /// <exception cref="CertifyException">The inputs cannot be used, or the sweep stopped short. Failed items do not throw.</exception>
    public static Task<SweepResults> PredictAsync(
        string source, string? data, string outputFolder, RunOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentException.ThrowIfNullOrEmpty(source);
        ArgumentException.ThrowIfNullOrEmpty(outputFolder);
        options ??= new();
        return RunOn(Define, outputFolder, options, cancellationToken);

        SweepDefinition Define(Findings findings)
        {
            var origin = new Origin(nameof(data), Environment.CurrentDirectory);
            Entry[] inputs = data is null ? [] : [new Entry("data.path", new Scalar(data, origin), origin)];
            Entry[] overrides = [.. inputs, .. options.Set.Select(YamlFile.ParseAssignment)];
            return PredictionSweep.Of(source, overrides, Device.Parse(options.Device).Kind, BuiltInMethods.Catalog, findings).Definition;
        }
    }

    private static Task<SweepResults> RunOn(
        Func<Findings, SweepDefinition> define, string outputFolder, RunOptions options, CancellationToken cancellation) =>
        CertifyException.GuardAsync(() => Task.Run(() => DefineAndRun(define, outputFolder, options, cancellation)));

    private static async Task<SweepResults> DefineAndRun(
        Func<Findings, SweepDefinition> define, string outputFolder, RunOptions options, CancellationToken cancellation)
    {
        var (findings, warn) = (new Findings(), options.OnWarning ?? (_ => { }));
        var definition = define(findings);
        foreach (var finding in findings.All)
        {
            warn(finding.Message);
        }

        var machine = new EmbeddedOptions("", options.Workers, Device.Parse(options.Device), new LocalFiles())
        {
            EveryGpu = !options.Device.Contains(':'),
        };
        var run = new LocalRun(definition, outputFolder, machine)
        {
            Extend = options.Extend,
            OnWarning = warn,
            OnProgress = progress => options.Progress?.Report((double)progress.RowsDone / Math.Max(1, progress.Rows)),
        };
        var (results, summary) = await run.RunAsync(cancellation);
        return new SweepResults(results, summary);
    }
}
