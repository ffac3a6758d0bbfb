using Certify.Core;
using Certify.Core.Files;

namespace Certify.Engine.Data;

/// <summary>How classes whose names are numbers get their indices.</summary>
internal enum ClassOrder
{
    /// <summary>By their rank as text, as in torchvision: 0, 1, 10, 100, 2.</summary>
    Text,

    /// <summary>The class named 17 is class 17.</summary>
    Numeric,
}

/// <summary>Gives a model's indices to the classes of a data set: its folders, or the names that its shards list.</summary>
internal static class ClassNumbers
{
    /// <param name="names">In the data's own order, which holds unless a class list or <c>class_order</c> gives another.</param>
    /// <returns>The index of each of <paramref name="names"/>, and the name of each index where that is known.</returns>
    /// <exception cref="InputException">A name is not in the list, or is no index where it should be one.</exception>
    public static (List<int> Indices, IReadOnlyList<string>? Names) Of(
        DataLocation location, IReadOnlyList<string> names, ClassList? listed)
    {
        var order = location.Options.ClassOrder;
        var areNumbers = names.All(name => Number(name) >= 0);
        var indexTheList = order is null && areNumbers && listed is not null && names.All(name => listed.IndexOf(name) < 0);
        if (order == ClassOrder.Numeric || indexTheList)
        {
            var limit = listed?.Names.Count ?? ClassList.MaxClasses;
            return names.FirstOrDefault(name => Number(name) < 0 || Number(name) >= limit) is { } wrong
                ? throw new InputException(
                    $"{location.Path}: the class {Excerpt.Of(wrong)} must be named by its index, from 0 to {limit - 1}.")
                : ([.. names.Select(Number)], listed?.Names);
        }

        if (listed is not null)
        {
            if (order is not null)
            {
                location.Refuse("class_order", $"numbered by {listed.Path}");
            }

            return ([.. names.Select(name => listed.Require(name, location.Path))], listed.Names);
        }

        if (order is null && areNumbers && names.Index().FirstOrDefault(name => Number(name.Item) != name.Index) is (var rank, { } moved))
        {
            location.Warn(
                $"The classes of {location.Path} are named by numbers. They are taken in text order, as torchvision does "
                + $"({Excerpt.Of(names)}), which makes {moved} class {rank}. In numeric order ({Excerpt.Of(names.OrderBy(Number))}), "
                + "as for ImageNetV2, each name is its class. Choose with data.class_order: numeric or text, or with data.classes.");
        }

        return ([.. Enumerable.Range(0, names.Count)], ClassLabels.InOrder(names, location.Path).Names);
    }

    private static int Number(string name) => name.All(char.IsAsciiDigit) && int.TryParse(name, out var number) ? number : -1;
}
