using Certify.Core.Contract;
using Certify.Core.Options;

namespace Certify.Engine.Data.MultiLabel;

/// <summary>Inputs that have no sets of classes, for a multi-label model to predict. It owns them.</summary>
internal sealed class UnlabelledInputs(IDataSet<int> inputs) : IDataSet<int[]>
{
    public int Count => inputs.Count;

    public InputKind Kind => inputs.Kind;

    public IReadOnlyList<Finding> Findings => inputs.Findings;

    /// <summary>Those of a class list. The folders in which inputs are sorted say nothing of the model's classes.</summary>
    public IReadOnlyList<string>? ClassNames => inputs.Label(0) == DataSets.Unlabelled ? inputs.ClassNames : null;

    public Subject Identify(int position) => inputs.Identify(position) with { Label = null };

    public Sample Read(int position) => inputs.Read(position);

    public int[] Label(int position) => [];

    public InputHash Hash(string key) => inputs.Hash(key);

    public void Dispose() => inputs.Dispose();
}
