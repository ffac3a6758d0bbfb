using Certify.Core.Contract;
using Certify.Core.Options;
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
        return CertifyException.GuardAsync(() => Task.Run(() => RunOn(sweepFile, outputFolder, options ?? new(), cancellationToken)));
    }

    private static async Task<SweepResults> RunOn(string sweepFile, string outputFolder, RunOptions options, CancellationToken cancellation)
    {
        var (findings, warn) = (new Findings(), options.OnWarning ?? (_ => { }));
        var definition = SweepFile.Read(sweepFile, options.Set, BuiltInMethods.Catalog, findings);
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
