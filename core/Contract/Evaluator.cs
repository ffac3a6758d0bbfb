using System.Text.Json;

namespace Certify.Core.Contract;

/// <summary>What a result row is about.</summary>
/// <param name="Idx">The index in the data set, before <c>skip</c> and <c>max</c>. Noise is keyed by it.</param>
/// <param name="Id">The name in the data set, such as a relative file name.</param>
/// <param name="Label">A class, a list of classes, a target value, or null where the truth is a map or unknown.</param>
internal sealed record Subject(int Idx, string Id, JsonElement? Label)
{
    public static Subject Of<TLabel>(int idx, string id, TLabel label) =>
        new(idx, id, label is null ? null : JsonSerializer.SerializeToElement(label, Json.Compact));

    /// <summary>The label as a class index, or −1 where it is none.</summary>
    [System.Text.Json.Serialization.JsonIgnore]
    public int Class => Label is { ValueKind: JsonValueKind.Number } label && label.TryGetInt32(out var index) ? index : -1;
}

/// <summary><see cref="Evaluator{TTally, TUnit, TPartial}"/> over packed values.</summary>
internal interface IEvaluator : IDisposable
{
    IReadOnlyList<Subject> Identify(int item);

    byte[] Start(int item);

    byte[] Evaluate(int item, byte[] unit);
}

/// <summary>
/// The part of a method that runs in a worker, on one compute thread. Every result is a function of the arguments and the sampling
/// alone, so any worker can repeat any unit. <see cref="ItemFailedException"/> fails the item; any other exception stops the sweep.
/// </summary>
internal abstract class Evaluator<TTally, TUnit, TPartial> : IEvaluator
{
    /// <summary>The item's result rows, by rising index. It must not fail for a corrupt item, whose rows it also names.</summary>
    public abstract IReadOnlyList<Subject> Identify(int item);

    /// <summary>The empty tally, holding whatever planning and deciding need to know of the item, such as its label and size.</summary>
    public abstract TTally Start(int item);

    /// <summary>Runs the model on one unit and returns a small partial tally.</summary>
    public abstract TPartial Evaluate(int item, TUnit unit);

    public abstract void Dispose();

    byte[] IEvaluator.Start(int item) => Json.Pack(Start(item));

    byte[] IEvaluator.Evaluate(int item, byte[] unit) => Json.Pack(Evaluate(item, Json.Unpack<TUnit>(unit)));
}
