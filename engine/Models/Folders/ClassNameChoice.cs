using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine.Data;

namespace Certify.Engine.Models.Folders;

/// <summary>Gives the data a model's list of classes, where that fits it. Class folders are then numbered in the model's order.</summary>
internal static class ClassNameChoice
{
    /// <param name="list">The model's <c>config.json</c>.</param>
    /// <exception cref="InputException">The data numbers the model's classes in another order.</exception>
    public static DataOptions Choose(DataOptions data, InputPath list, Completion completion)
    {
        var bare = data with { Resize = null, Interpolation = null, Crop = null };
        return completion.Once(() => Fits(bare, list, completion), bare, list) ? data with { Classes = list } : data;
    }

    private static bool Fits(DataOptions options, InputPath list, Completion completion)
    {
        var classes = ClassList.Read(completion.Files.Resolve(list));
        using var own = TryOpen(options, completion.Files, out _);

        // ImageNet's folders have ids where a model has words, and both are in the usual order.
        if (own?.ClassNames is { } ids && ids.All(ClassList.IsWordNetId) && classes.IndexOf(ids[0]) < 0)
        {
            return false;
        }

        using var named = TryOpen(options with { Classes = list }, completion.Files, out var problem);
        if (named is null && own is not null)
        {
            completion.Findings.Warn("model", $"The model's class names are not used, and the data keeps its own numbering. {problem}");
        }

        if (own is IDataSet<int> { ClassNames: { } names } before && named is IDataSet<int> after)
        {
            foreach (var position in Enumerable.Range(0, Math.Min(before.Count, after.Count)).DistinctBy(before.Label))
            {
                var name = names.ElementAtOrDefault(before.Label(position)) ?? "";
                if (classes.IndexOf(name) is >= 0 and var index && index != after.Label(position))
                {
                    throw new InputException(
                        $"{options.Path} gives '{name}' the number {after.Label(position)}, and {list} gives it {index}. "
                        + "Renumber the labels in the model's order. If the model's names are wrong, set data.classes to the right list.");
                }
            }
        }

        // Other kinds of data have names that their formats fix.
        return named is IDataSet<int> || (named is not null && own?.ClassNames is null);
    }

    private static IDataSet? TryOpen(DataOptions options, IInputFiles files, out string? problem)
    {
        try
        {
            problem = null;
            return options.OpenInputs(files);
        }
        catch (InputException error)
        {
            problem = error.Message;
            return null;
        }
    }
}
