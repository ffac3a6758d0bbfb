using Certify.Core;

namespace Certify.Engine.Models;

/// <summary>Picks the scores from among a model's outputs.</summary>
internal static class OutputChoice
{
    /// <param name="Dimensions">Null where the output is no tensor of real numbers; empty where they are unknown.</param>
    internal sealed record Candidate(string Name, IReadOnlyList<long>? Dimensions);

    /// <exception cref="InputException">The choice is ambiguous, or <c>output</c> names none.</exception>
    public static int Pick(IReadOnlyList<Candidate> outputs, ModelOptions options, string key)
    {
        var usable = Enumerable.Range(0, outputs.Count).Where(index => outputs[index].Dimensions is not null).ToList();
        if (usable.Count == 0)
        {
            throw new InputException(
                $"{options.Path} returns no tensor of real numbers. Export it so that it returns logits or probabilities.");
        }

        Predicate<int>[] rules = options.Output is { } wanted
            ?
            [
                index => outputs[index].Name == wanted,
                index => outputs[index].Name.Equals(wanted, StringComparison.OrdinalIgnoreCase),
                index => $"{index}" == wanted,
            ]
            :
            [
                _ => true,
                index => outputs[index].Name.ToLowerInvariant() is "logits" or "out",
                index => outputs[index].Dimensions!.Count != 1,
            ];
        if (rules.Select(usable.FindAll).FirstOrDefault(matches => matches.Count == 1) is [var only])
        {
            return only;
        }

        var list = string.Join(", ", usable.Select(index => Describe(outputs[index])));
        throw new InputException(options.Output is null
            ? $"{options.Path} has several outputs: {list}. Set {key}.output to the one that holds the scores."
            : $"{key}.output = {options.Output} names no scores of {options.Path}. It has: {list}.");
    }

    private static string Describe(Candidate output) => output.Dimensions is [_, ..] dimensions
        ? $"{output.Name} ({string.Join('×', dimensions.Select((length, axis) => axis == 0 ? "N" : length < 0 ? "any" : $"{length}"))})"
        : output.Name;
}
