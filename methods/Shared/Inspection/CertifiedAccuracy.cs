using System.Text.Json.Nodes;
using Certify.Core.Contract;
using Certify.Core.Statistics;
using Certify.Core.Summaries;

namespace Certify.Methods.Shared.Inspection;

/// <summary>Clean and certified accuracy over all items and by class. Failed and unlabelled items count as wrong.</summary>
internal class CertifiedAccuracy(IReadOnlyList<string>? classNames)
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

    /// <param name="right">1 where the prediction is the label, otherwise 0.</param>
    public void Add(Subject subject, int right, bool isCertified)
    {
        var (items, correct, certified) = _byClass.GetValueOrDefault(subject.Class);
        _byClass[subject.Class] = (items + 1, correct + right, certified + (isCertified ? right : 0));
    }

    public JsonObject Metrics() => new() { ["clean_accuracy"] = Clean.Value, ["certified_accuracy"] = Certified.Value };

    public string Name(int index) => classNames?.ElementAtOrDefault(index) ?? $"{index}";

    public Table ByClass(string id) => new(
        id,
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
