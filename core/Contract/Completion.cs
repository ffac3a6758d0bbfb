using Certify.Core.Options;

namespace Certify.Core.Contract;

/// <summary>Settings that their files can say more about, as a model's folder gives its normalisation.</summary>
internal interface ICompletable
{
    /// <summary>The settings with what the files say in the places that the user left open. It runs before inspection.</summary>
    /// <exception cref="InputException">A file cannot be used.</exception>
    object Complete(Completion completion);
}

/// <summary>What <see cref="ICompletable.Complete"/> works with, for one point.</summary>
/// <param name="written">The dotted keys that the user wrote. Null where that is unknown, and then no default is replaced.</param>
/// <param name="known">What earlier points of the sweep have found.</param>
internal sealed class Completion(IInputFiles files, Findings findings, IReadOnlyList<string>? written, Dictionary<string, object> known)
{
    public IInputFiles Files => files;

    public Findings Findings => findings;

    /// <summary>Sentences that tell the user what was filled in.</summary>
    public List<string> Notes { get; } = [];

    /// <summary>Values that follow other options, by dotted key. They are stored apart, and found anew when those options change.</summary>
    public Dictionary<string, string> Derived { get; } = [];

    /// <summary>Whether an option has its default only because the user gave none.</summary>
    public bool IsOpen(string key) => written is not null && !written.Any(name => Mapping.SameName(name, key));

    /// <summary>Does slow work, such as opening a data set, once for all points with the same options.</summary>
    public T Once<T>(Func<T> find, params object[] options)
        where T : notnull
    {
        var key = $"{typeof(T)} {OptionWriter.ToJson(options)!.ToJsonString()}";
        if (!known.TryGetValue(key, out var found))
        {
            found = find();
            known[key] = found;
        }

        return (T)found;
    }
}
