using Certify.Core.Contract;
using Certify.Core.Options;

namespace Certify.Core.Sweeps;

/// <summary>Lets the files of a sweep's points fill in what the user left open, as if it had been written in the sweep file.</summary>
internal sealed class PointCompletion(MethodCatalog catalog, IInputFiles files, Findings findings)
{
    private readonly Dictionary<string, object> _known = [];
    private readonly List<string> _notes = [];

    /// <summary>What was filled in, for the user; null if nothing was.</summary>
    public IReadOnlyList<string>? Notes => _notes.Count > 0 ? [.. _notes.Distinct()] : null;

    /// <summary>The dotted keys that a point's mapping gives a value.</summary>
    public static IEnumerable<string> KeysIn(Mapping mapping) => mapping.Entries.SelectMany(entry => entry.Value switch
    {
        Mapping inner => KeysIn(inner).Select(key => Keys.Join(entry.Key, key)),
        Scalar { Text: null } => [],
        _ => [entry.Key],
    });

    public PointPlan Complete(PointPlan point)
    {
        if (PointSettings.Read(point with { Settled = null }, catalog) is not ICompletable settings)
        {
            return point with { Written = null };
        }

        var completion = new Completion(files, findings, point.Written, _known);
        var completed = PointSettings.Write(point.Name, catalog.Get(point.Method), settings.Complete(completion));
        _notes.AddRange(completion.Notes);
        var settled = completion.Derived.UnionBy(point.Settled?.AsEnumerable() ?? [], entry => entry.Key).ToDictionary();
        return point with
        {
            Settings = completed.Settings,
            Settled = settled.Count > 0 ? settled : null,
            Written = null,
        };
    }
}
