using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Sweeps;
using Certify.Grains.Workers;
using Microsoft.Extensions.Caching.Memory;

namespace Certify.Silo.Inputs;

/// <summary>
/// A cluster silo's view of a sweep's files. Resolving an upload checks it. Mounted files may differ from silo to silo,
/// so each silo hashes them before its first unit, and again when the size or time has changed of anything that the hashing read:
/// the selected files, the labels, and the folders whose listings number the items. Other files cost no call.
/// </summary>
internal sealed class SiloInputs(ConfinedFiles files) : ISweepInputs, IDisposable
{
    private static readonly MemoryCacheEntryOptions s_kept = new() { SlidingExpiration = TimeSpan.FromDays(1) };

    private readonly MemoryCache _checked = new(new MemoryCacheOptions());

    public IInputFiles Files => files;

    public void Check(Sweep sweep, int sampling, IWorkspace workspace)
    {
        var planned = sweep.Plan.Samplings[sampling];
        var paths = LocalInputs.PathsOf(sweep.Plan.Points[planned.Points[0]], sweep.Catalog);
        var named = paths.ConvertAll(files.Resolve);
        if (!paths.Exists(LocalInputs.IsMounted))
        {
            return;
        }

        Checked known;
        lock (_checked)
        {
            known = _checked.GetOrCreate((sweep.Plan.Id, sampling), _ => new Checked(), s_kept)!;
        }

        lock (known)
        {
            if (known.Stamp != FileStamp.Of([.. named, .. known.Files]))
            {
                known.Files = Compare(sweep, planned, workspace).FindAll(path => IsWatched(path, named));
                known.Stamp = FileStamp.Of([.. named, .. known.Files]);
            }
        }
    }

    public void Dispose() => _checked.Dispose();

    /// <summary>Readers glance into the folders above the data, whose times change with every neighbour.</summary>
    private static bool IsWatched(string path, List<string> named) => !named.Exists(input => ConfinedFiles.IsWithin(input, path));

    /// <returns>The files and folders that were read.</returns>
    private List<string> Compare(Sweep sweep, SamplingPlan planned, IWorkspace worker)
    {
        var recorded = new RecordedFiles(files);

        // Passes that only check a model are not the sweep's.
        var workspace = new LocalWorkspace
        {
            Device = worker.Device,
            Files = recorded,
            Cancellation = worker.Cancellation,
        };
        var findings = new Findings();
        var (found, _) = sweep.Method(planned.Points[0]).Inspect([.. planned.Points.Select(sweep.Settings)], workspace, findings);
        findings.ThrowIfErrors();
        var differing =
            planned.Inspection.Inputs.FirstOrDefault(input => !found.Inputs.Any(own => (own.Key, own.Sha256) == (input.Key, input.Sha256)));
        return differing is null ? recorded.Paths : throw new InputException(
            $"The {differing.Key} on the silo on {Environment.MachineName} differs from the one that the sweep began with. "
            + "Mend that copy or stop that silo, and resume the sweep.");
    }

    private sealed class Checked
    {
        public List<string> Files { get; set; } = [];

        public long? Stamp { get; set; }
    }
}
