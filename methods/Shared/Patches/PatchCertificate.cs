using System.Text.Json.Nodes;
using Certify.Core.Contract;
using Certify.Core.Statistics;
using Certify.Core.Summaries;

namespace Certify.Methods.Shared.Patches;

/// <param name="Certified">No patch can change the prediction, and it is the label. An input with no label needs only the first.</param>
/// <param name="Correct">1 where the prediction is the label, otherwise 0.</param>
internal record PatchCertificate(int Predict, bool Certified, int Correct) : IClaim
{
    bool IClaim.IsCertified => Certified;
}

/// <summary>Clean and certified accuracy over all items and by class. Failed and unlabelled items count as wrong.</summary>
internal sealed class PatchAccuracy(IReadOnlyList<string>? classNames)
{
    private readonly SortedDictionary<int, (int Items, int Correct, int Certified)> _byClass = [];

    public static IReadOnlyList<Column> Columns { get; } =
        [new(Column.Clean, ValueFormat.Percent, Better.Higher), new("Certified", ValueFormat.Percent, Better.Higher)];

    public int Items => _byClass.Values.Sum(counts => counts.Items);

    public Share Clean => new(_byClass.Values.Sum(counts => counts.Correct), Items);

    public Share Certified => new(_byClass.Values.Sum(counts => counts.Certified), Items);

    public IReadOnlyList<string> Warnings => _byClass.TryGetValue(-1, out var unlabelled)
        ? [$"{unlabelled.Items} of {Items} items have no label. Their certificates hold, but they count as wrong in every accuracy."]
        : [];

    /// <param name="certificate">Null for a failed item.</param>
    public void Add(Subject subject, PatchCertificate? certificate)
    {
        var (items, correct, certified) = _byClass.GetValueOrDefault(subject.Class);
        var right = certificate?.Correct ?? 0;
        _byClass[subject.Class] = (items + 1, correct + right, certified + (certificate is { Certified: true } ? right : 0));
    }

    public JsonObject Metrics() => new() { ["clean_accuracy"] = Clean.Value, ["certified_accuracy"] = Certified.Value };

    public string Name(int index) => classNames?.ElementAtOrDefault(index) ?? $"{index}";

    public Table ByClass() => new(
        "patch-accuracy-by-class",
        "Accuracy by class",
        [new("Class", ValueFormat.Text), new("Items", ValueFormat.Integer), .. Columns],
        [
            .. from pair in _byClass
               where pair.Key >= 0
               let counts = pair.Value
               select (IReadOnlyList<Cell>)
               [
                   Name(pair.Key),
                   counts.Items,
                   new Share(counts.Correct, counts.Items).ToCell(),
                   new Share(counts.Certified, counts.Items).ToCell(),
               ],
        ]);
}
