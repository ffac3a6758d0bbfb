using System.Text.Json;
using Certify.Core.Contract;
using Certify.Core.Options;

namespace Certify.Engine.Data;

/// <summary>The selected inputs of a source, which it owns. A subclass adds one kind of label.</summary>
/// <param name="labelFiles">The files behind the labels and the class names.</param>
internal abstract class LabelledSet<TLabel>(DataLocation location, IInputSource inputs, IEnumerable<string> labelFiles) : IDataSet<TLabel>
{
    private readonly Selection _selection = Selection.Of(location.Options, inputs.Count);

    public int Count => _selection.Count;

    public IReadOnlyList<Finding> Findings => location.Findings.All;

    public InputKind Kind => inputs.Kind;

    public IReadOnlyList<string>? ClassNames { get; init; }

    public IReadOnlyList<string>? FeatureNames => (inputs as Numbers.FeatureRows)?.Headings;

    public Subject Identify(int position)
    {
        var index = _selection.Index(position);
        return new Subject(index, inputs.Name(index), RowLabel(index));
    }

    public Sample Read(int position) => inputs.Read(_selection.Index(position));

    public TLabel Label(int position) => LabelAt(_selection.Index(position));

    public InputHash Hash(string key)
    {
        using var hash = new ContentHash();
        inputs.Hash(hash, _selection);
        foreach (var index in _selection.Indices)
        {
            hash.Add(index);
            HashLabel(hash, index);
        }

        return new InputHash(key, hash.Finish()) { Files = inputs.Files.Concat(labelFiles).Distinct(), Findings = Findings };
    }

    public virtual void Dispose() => inputs.Dispose();

    /// <param name="index">In the whole data set.</param>
    protected abstract TLabel LabelAt(int index);

    protected abstract void HashLabel(ContentHash hash, int index);

    /// <summary>The <c>label</c> of a result row, where it is small enough to print.</summary>
    protected virtual JsonElement? RowLabel(int index) => null;
}
