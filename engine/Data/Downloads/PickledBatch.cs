using Certify.Core;
using Certify.Core.Files;
using Certify.Engine.Arrays;

namespace Certify.Engine.Data.Downloads;

/// <summary>A pickled dictionary in CIFAR's manner: <c>data</c> with a row for each image, and lists of labels or class names.</summary>
internal sealed class PickledBatch(string path)
{
    private const int MaxNames = 100_000;

    private readonly Dictionary<string, object?> _entries = Pickle.ReadDictionary(path);

    public bool Has(string key) => _entries.ContainsKey(key);

    /// <exception cref="InputException">There is no such array.</exception>
    public StoredArray Images() => _entries.GetValueOrDefault("data") is PickledArray { Shape.Length: 2 } rows
        ? rows.Open(path, "data")
        : throw Lacks("array data with a row for each image");

    /// <exception cref="InputException">There is no such list.</exception>
    public int[] Labels(string key) => _entries.GetValueOrDefault(key) switch
    {
        PickledArray array => Numbers(array, key),
        IReadOnlyList<object?> list => [.. list.Select(label => label switch
        {
            long number and >= int.MinValue and <= int.MaxValue => (int)number,
            PickledArray scalar when Numbers(scalar, key) is [var number] => number,
            _ => throw Lacks($"list {key} of whole numbers"),
        })],
        _ => throw Lacks($"list {key}"),
    };

    /// <summary>Null where there is no such list of texts.</summary>
    public List<string>? Names(string key)
    {
        using var file = InputFile.Open(path);
        return _entries.GetValueOrDefault(key) is IReadOnlyList<object?> { Count: > 0 and <= MaxNames } list
            && list.All(name => name is PickledBytes)
            ? [.. list.Cast<PickledBytes>().Select(name => name.Text(file))]
            : null;
    }

    private int[] Numbers(PickledArray array, string key)
    {
        using var stored = array.Open(path, key);
        return stored.ReadAll<int>();
    }

    private InputException Lacks(string what) => new(
        $"{path} is a pickle with no {what}, as CIFAR's have. It holds: {Excerpt.Of(_entries.Keys)}. "
        + "Save other data with numpy.savez(file, x=…, y=…).");
}
