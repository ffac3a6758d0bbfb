using System.Collections.Concurrent;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Sweeps;
using Certify.Grains.Workers;

namespace Certify.Silo.Inputs;

/// <summary>
/// A cluster silo's view of a sweep's files. Uploads are checked as they are fetched. Mounted files may differ from silo to silo,
/// so each silo hashes them before its first unit, and again when a worker loads the sweep after their sizes or times have changed.
/// </summary>
internal sealed class SiloInputs(ConfinedFiles files) : ISweepInputs
{
    private readonly ConcurrentDictionary<(string Sweep, int Sampling), Checked> _checked = new();

    public IInputFiles Files => files;

    public void Check(Sweep sweep, int sampling, IWorkspace workspace)
    {
        var planned = sweep.Plan.Samplings[sampling];
        var paths = LocalInputs.PathsOf(sweep.Plan.Points[planned.Points[0]], sweep.Catalog);
        if (!paths.Exists(LocalInputs.IsMounted))
        {
            return;
        }

        var known = _checked.GetOrAdd((sweep.Plan.Id, sampling), _ => new Checked());
        lock (known)
        {
            var named = paths.ConvertAll(files.Resolve);
            if (known.Stamp != Stamp([.. named, .. known.Files]))
            {
                known.Files = Compare(sweep, planned, workspace);
                known.Stamp = Stamp([.. named, .. known.Files]);
            }
        }
    }

    private static long Stamp(List<string> paths) => paths.Select(path => new FileInfo(path))
        .Aggregate(0L, (stamp, file) => (stamp * 31) + HashCode.Combine(file.FullName, file.Exists ? file.Length : 0, file.LastWriteTimeUtc));

    private List<string> Compare(Sweep sweep, SamplingPlan planned, IWorkspace worker)
    {
        // Passes that only check a model are not the sweep's.
        var workspace = new LocalWorkspace
        {
            Device = worker.Device,
            Files = files,
            Cancellation = worker.Cancellation,
        };
        var findings = new Findings();
        var (found, _) = sweep.Method(planned.Points[0]).Inspect([.. planned.Points.Select(sweep.Settings)], workspace, findings);
        findings.ThrowIfErrors();
        var differing = planned.Inspection.Inputs.FirstOrDefault(input => !found.Inputs.Any(own => (own.Key, own.Sha256) == (input.Key, input.Sha256)));
        return differing is null ? [.. found.Inputs.SelectMany(input => input.Files)] : throw new InputException(
            $"The {differing.Key} on the silo on {Environment.MachineName} differs from the one that the sweep began with. "
            + "Mend that copy or stop that silo, and resume the sweep.");
    }

    private sealed class Checked
    {
        public List<string> Files { get; set; } = [];

        public long? Stamp { get; set; }
    }
}
