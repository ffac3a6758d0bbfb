using System.Text.Json.Nodes;
using Certify.Core.Contract;
using Certify.Core.Options;

namespace Certify.Core.Sweeps;

/// <summary>Decides whether a folder's sweep is the one asked for, or can be extended to it.</summary>
internal static class PlanComparison
{
    /// <summary>What differs in anything that results depend on. Where the files lie does not count.</summary>
    public static IReadOnlyList<string> Differences(SweepPlan stored, SweepPlan asked, MethodCatalog catalog)
    {
        var differences = new List<string>(DeviceDifference(stored, asked));
        if (stored.Points.Count != asked.Points.Count)
        {
            return [.. differences, $"it has {stored.Points.Count} points, and this sweep has {asked.Points.Count}"];
        }

        asked = Inheriting(asked, stored, catalog);
        var (before, after) = (new Sweep(stored, catalog), new Sweep(asked, catalog));
        for (var point = 0; point < stored.Points.Count; point++)
        {
            // Binding again gives the stored point the default of any option that was added since it was written.
            var options = Differences("", Placeless(before, point), Placeless(after, point)).ToList();
            var (then, now) = (stored.Samplings[before.SamplingOf(point)], asked.Samplings[after.SamplingOf(point)]);

            // The data's hash covers only the chosen items as they are read, so its options alone change it.
            var explained = options.Exists(option => option.StartsWith("data.", StringComparison.Ordinal)) ? "data" : null;
            differences.AddRange([.. options, .. InputDifferences(then, now, except: explained)]);
        }

        return [.. differences.Distinct()];
    }

    /// <summary>The stored plan, with its batch sizes, settled options, ids and names, reading its files from where they lie now.</summary>
    public static SweepPlan Resume(SweepPlan stored, SweepPlan asked) => stored with
    {
        Points =
        [
            .. stored.Points.Zip(
                asked.Points, (before, now) => SettledOptions.Inherit(now, before) with { Name = before.Name, Swept = before.Swept }),
        ],
    };

    /// <summary>The plan that goes on from a finished one. It has the same points and samplings in the same order.</summary>
    /// <exception cref="InputException">The sweeps differ in more than their methods can extend.</exception>
    public static SweepPlan Extend(SweepPlan stored, SweepPlan asked, MethodCatalog catalog)
    {
        asked = Inheriting(asked, stored, catalog);
        var (before, after, findings) = (new Sweep(stored, catalog), new Sweep(asked, catalog), new Findings());
        var points = Enumerable.Range(0, asked.Points.Count).ToList();
        var alike = stored.Points.Count == asked.Points.Count
            && points.TrueForAll(point => stored.Points[point].Method == asked.Points[point].Method);
        if (alike)
        {
            points.ForEach(point => after.Method(point).CheckExtension(before.Settings(point), after.Settings(point), findings));
            findings.ThrowIfErrors();
        }

        if (!alike || DeviceDifference(stored, asked).Any() || !points.TrueForAll(SameSamples))
        {
            throw new InputException(
                $"--extend can only raise n, and the folder's sweep differs: {string.Join("; ", Differences(stored, asked, catalog))}.");
        }

        var extended = asked with { Extends = [.. stored.Extends, stored.Points] };
        return extended with { Id = SweepPlanner.Identify(extended, catalog) };

        bool SameSamples(int point) =>
            before.SamplingOf(point) == after.SamplingOf(point)
            && SamplingKey(before, point) == SamplingKey(after, point)
            && !InputDifferences(stored.Samplings[before.SamplingOf(point)], asked.Samplings[after.SamplingOf(point)]).Any();
    }

    private static string SamplingKey(Sweep sweep, int point) =>
        SweepPlanner.SamplingKey(sweep.Method(point), sweep.Settings(point), (_, _) => "");

    private static SweepPlan Inheriting(SweepPlan asked, SweepPlan stored, MethodCatalog catalog)
    {
        PointPlan Inherit(PointPlan now, PointPlan before) =>
            now.Method == before.Method ? SettledOptions.Inherit(now, SettledOptions.AsStored(before, stored, catalog)) : now;

        return asked.Points.Count == stored.Points.Count ? asked with { Points = [.. asked.Points.Zip(stored.Points, Inherit)] } : asked;
    }

    private static JsonObject Placeless(Sweep sweep, int point) =>
        PointSettings.Write("", sweep.Method(point), sweep.Settings(point), (_, _) => "a file").Settings;

    private static IEnumerable<string> DeviceDifference(SweepPlan stored, SweepPlan asked) => stored.Device == asked.Device ? []
        : [$"the device was {OptionSchema.NameOf(stored.Device)} and is now {OptionSchema.NameOf(asked.Device)}"];

    private static IEnumerable<string> InputDifferences(SamplingPlan stored, SamplingPlan asked, string? except = null)
    {
        var contents =
            from before in stored.Inspection.Inputs
            join now in asked.Inspection.Inputs on before.Key equals now.Key
            where before.Sha256 != now.Sha256 && before.Key != except
            select $"the {before.Key} has other content (SHA-256 {before.Sha256[..8]}… then, {now.Sha256[..8]}… now)";
        return asked.Inspection.NeedsBatchOfOne && stored.Inspection.Batch is > 1 and var batch
            ? contents.Append($"it ran {batch} samples a call of a model that draws once a call, so its certificates may be false")
            : contents;
    }

    private static IEnumerable<string> Differences(string key, JsonNode? stored, JsonNode? asked)
    {
        if (stored is JsonObject before && asked is JsonObject now)
        {
            var names = JsonNode.DeepEquals(before["name"], now["name"])
                ? before.Concat(now).Select(pair => pair.Key).Distinct()
                : ["name"];
            return names.SelectMany(name => Differences(Keys.Join(key, name), before[name], now[name]));
        }

        return JsonNode.DeepEquals(stored, asked) ? []
            : [$"{key} was {stored?.ToJsonString() ?? "not set"} and is now {asked?.ToJsonString() ?? "not set"}"];
    }
}
