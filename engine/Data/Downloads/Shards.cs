using System.Text.RegularExpressions;
using Certify.Core;
using Certify.Core.Files;

namespace Certify.Engine.Data.Downloads;

/// <summary>The numbered files into which a data set is cut, such as <c>test-00000-of-00002.parquet</c> or <c>data_batch_1</c>.</summary>
internal static partial class Shards
{
    public const int MaxShards = 100_000;

    /// <summary>The files of the wanted split in the order of their numbers, or the one file that the data names.</summary>
    /// <param name="splitOf">The split that a name stands for; by default, the one that it mentions.</param>
    /// <exception cref="InputException">There are none.</exception>
    public static List<string> Of(DataLocation location, Func<string, bool> isShard, string kind, Func<string, string?>? splitOf = null)
    {
        splitOf ??= Splits.In;
        if (!location.IsFolder)
        {
            location.Splits.Confirm(location.Path, splitOf(Path.GetFileName(location.Path)));
            return [location.Path];
        }

        var names = location.Entries(location.Path).Where(entry => !entry.IsFolder && isShard(entry.Name))
            .Select(entry => entry.Name).ToList();
        if (names.Count is 0 or > MaxShards)
        {
            throw new InputException($"{location.Path} must hold from 1 to {MaxShards:N0} {kind}. Name their folder, or one of them.");
        }

        var chosen = OfSplit(location, names, splitOf).Select(Shard.Of)
            .OrderBy(shard => shard.Series, CodePointOrder.Instance).ThenBy(shard => shard.Number).ToList();
        WarnOfGaps(location, chosen);
        return chosen.ConvertAll(shard => location.Files.Allow(Path.Join(location.Path, shard.Name)));
    }

    // A part that is none of the usual three, such as SVHN's extra, goes by its first word.
    private static List<string> OfSplit(DataLocation location, List<string> names, Func<string, string?> splitOf)
    {
        var asked = location.Splits.Asked;
        if (asked is not null && Splits.Of(asked) is null && names.FindAll(name => Mentions(name, asked)) is [_, ..] named)
        {
            return named;
        }

        if (names.TrueForAll(name => splitOf(name) is null))
        {
            location.Splits.Confirm(location.Path);
            return names;
        }

        var parts = names.ToLookup(name => splitOf(name) ?? Splits.Words(name).FirstOrDefault(name));
        return [.. parts[location.Splits.Pick([.. parts.Select(part => part.Key)], location.Path)]];
    }

    private static bool Mentions(string name, string part) =>
        Regex.IsMatch(name, $"(^|[-_.]){Regex.Escape(part)}[-_.]", RegexOptions.IgnoreCase);

    private static void WarnOfGaps(DataLocation location, List<Shard> shards)
    {
        var series = shards.GroupBy(shard => shard.Series).ToList();
        if (series.Count > 1)
        {
            location.Warn(
                $"{location.Path} holds files of several names, which are read as one set: "
                + $"{Excerpt.Of(series.Select(all => all.First().Name))}.");
        }

        foreach (var all in series)
        {
            var expected = all.First().Total ?? (all.Last().Number - Math.Min(all.First().Number, 1) + 1);
            if (all.Count() < expected && (all.Count() > 1 || all.First().Total is not null))
            {
                location.Warn(
                    $"{location.Path} holds {all.Count():N0} of the {expected:N0} files that names such as {Excerpt.Of(all.Last().Name)} "
                    + "imply. The items of the others are missing, and later items have other indices than in the whole set.");
            }
        }
    }

    // Hugging Face may put a hash after the numbers.
    [GeneratedRegex(@"^(?<series>.*?)(?<number>[0-9]{1,9})(-of-(?<total>[0-9]{1,9})(-[0-9a-f]+)?)?(\.[a-zA-Z.]+)?$")]
    private static partial Regex Numbered();

    private sealed record Shard(string Name, string Series, int Number, int? Total)
    {
        public static Shard Of(string name) => Numbered().Match(name) is { Success: true, Groups: var parts }
            ? new Shard(
                name,
                parts["series"].Value,
                int.Parse(parts["number"].Value),
                parts["total"].Success ? int.Parse(parts["total"].Value) : null)
            : new Shard(name, name, 0, null);
    }
}
