using Certify.Core;

namespace Certify.Engine.Data;

/// <summary>
/// The indices that <c>skip</c> and <c>max</c> leave: the multiples of <c>skip</c> below <c>max</c>, as in Cohen et al.'s script.
/// </summary>
internal readonly record struct Selection(int Count, int Skip)
{
    /// <summary>The most items in a data set; ImageNet-21k has 14 million.</summary>
    public const int MaxItems = 20_000_000;

    public IEnumerable<int> Indices => Enumerable.Range(0, Count).Select(Index);

    /// <exception cref="InputException">Nothing is left.</exception>
    public static Selection Of(DataOptions options, int total)
    {
        var end = options.Max is >= 0 and var max ? Math.Min(max, total) : total;
        return end > 0
            ? new Selection(((end - 1) / options.Skip) + 1, options.Skip)
            : throw new InputException(total == 0
                ? $"{options.Path} holds no items."
                : $"data.max = 0 leaves none of the {total:N0} items of {options.Path}. Raise it or leave it out.");
    }

    /// <summary>Whether the options select an index, for a reader that does not know the number of items yet.</summary>
    public static bool Includes(DataOptions options, int index) => index % options.Skip == 0 && !(options.Max >= 0 && index >= options.Max);

    /// <summary>The index in the whole data set.</summary>
    public int Index(int position) => (uint)position < Count ? position * Skip : throw new ArgumentOutOfRangeException(nameof(position));
}
