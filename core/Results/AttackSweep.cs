using System.Security.Cryptography;
using System.Text.Json.Nodes;
using Certify.Core.Files;
using Certify.Core.Options;
using Certify.Core.Summaries;
using Certify.Core.Sweeps;

namespace Certify.Core.Results;

/// <summary>The <c>target:</c> of an attack's point: the results that it attacks.</summary>
internal sealed record AttackTarget
{
    [Option("The output folder of the run.")]
    public required InputPath Folder { get; init; }

    [Option("The name of the point.")]
    public required string Point { get; init; }

    [Option("The SHA-256 of results.jsonl as it stood, so that an attack on other results is another sweep.")]
    public required string Sha256 { get; init; }
}

/// <summary>
/// The sweep that attacks a finished run. A method's attack is its companion <c>METHOD/attack</c>, whose settings are the attacked
/// point's plus <c>attack:</c> and <c>target:</c>, and whose metrics hold <see cref="RefutedMetric"/>.
/// </summary>
internal static class AttackSweep
{
    /// <summary>The companion's role, the key of its options, and the subfolder of its results.</summary>
    public const string Role = "attack";

    /// <summary>True where more certificates fell than their confidence allows.</summary>
    public const string RefutedMetric = "refuted";

    private const string EarlierFolder = "earlier-attacks";

    // Any other change would attack a classifier that was never certified. The content at a new path is checked against the run's.
    private static readonly string[] RunKeys = ["seed", "batch", "model.path", "denoiser.path", "data.path"];

    /// <param name="changes">Options of the attack, with or without <c>attack.</c> in front, or one of a few keys of the run.</param>
    /// <exception cref="InputException">The run is unfinished, none of its methods has an attack, or an option is wrong.</exception>
    public static SweepDefinition Define(ResultFolder run, IEnumerable<Entry> changes, Findings findings)
    {
        var methods = run.Plan.Points.Select(point => point.Method).Distinct()
            .ToDictionary(name => name, name => run.Sweep.Catalog.Find($"{name}/{Role}"));
        var lacking = string.Join(" and ", methods.Where(method => method.Value is null).Select(method => method.Key));
        if (methods.Values.All(attack => attack is null))
        {
            var able = run.Sweep.Catalog.Methods.Select(method => method.Description.Name)
                .Where(name => run.Sweep.Catalog.Find($"{name}/{Role}") is not null);
            throw new InputException(
                $"{run.Root} is a run of {lacking}, which has no attack. These methods have one: {string.Join(", ", able)}.");
        }

        if (!run.Complete)
        {
            throw new InputException($"{run.Root} has items left. Finish the run, and then attack it.");
        }

        if (lacking.Length > 0)
        {
            findings.Warn("method", $"The points of {lacking} are left out: it has no attack.");
        }

        using var rows = InputFile.Open(Path.Join(run.Root, FolderFiles.Rows));
        var (hash, points) = (Convert.ToHexStringLower(SHA256.HashData(rows)), new List<PointPlan>());
        var qualified = changes.Select(Qualify).ToList();
        foreach (var point in run.Plan.Points.Where(point => methods[point.Method] is not null))
        {
            var (attack, json) = (methods[point.Method]!, point.Settings.DeepClone());
            json["target"] = OptionWriter.ToJson(new AttackTarget
            {
                Folder = new InputPath(Path.GetFullPath(run.Root)),
                Point = point.Name,
                Sha256 = hash,
            });
            var mapping = qualified.Aggregate((Mapping)OptionWriter.ToSetting(json, $"point {point.Name}"), Keys.Set);
            if (PointSettings.Bind(attack, mapping, (mapping["method"] as Mapping)?.Without("name"), findings) is { } settings)
            {
                attack.Check(settings, findings);
                points.Add(PointSettings.Write(point.Name, attack, settings) with { Swept = point.Swept });
            }
        }

        findings.ThrowIfErrors();
        return new SweepDefinition($"Attack on {run.Plan.Name}", points);
    }

    /// <summary>Moves a different attack out of the run's <see cref="Role"/> folder, and returns where to; null if there is none.</summary>
    /// <param name="twin">The content of the model that guides the asked attack, where it names one.</param>
    public static string? SetAside(ResultFolder run, SweepDefinition asked, Contract.DeviceKind device, Contract.InputHash? twin = null)
    {
        JsonNode Placeless(PointPlan point) => PointSettings.WithPaths(point, run.Sweep.Catalog, (_, path) => "").Settings;

        bool SameTwin(SamplingPlan sampling) =>
            sampling.Inspection.Inputs.All(input => input.Key != twin?.Key || input.Sha256 == twin.Sha256);

        var folder = Path.Join(run.Root, Role);
        if (ResultFolder.ReadPlan(folder) is not { } stored
            || (stored.Device == device && stored.Samplings.All(SameTwin)
                && stored.Points.Select(Placeless).SequenceEqual(asked.Points.Select(Placeless), SameJson)))
        {
            return null;
        }

        FolderLock.Take(folder).Dispose();
        var earlier = Directory.CreateDirectory(Path.Join(run.Root, EarlierFolder)).FullName;
        var place = Enumerable.Range(1, int.MaxValue).Select(number => Path.Join(earlier, $"{number}")).First(path => !Path.Exists(path));
        Directory.Move(folder, place);
        return place;
    }

    public static bool Refuted(PointSummary point) => point.Metrics[RefutedMetric]?.GetValue<bool>() == true;

    private static EqualityComparer<JsonNode> SameJson { get; } = EqualityComparer<JsonNode>.Create(JsonNode.DeepEquals);

    private static Entry Qualify(Entry change) =>
        RunKeys.Any(key => Mapping.SameName(key, change.Key)) || Mapping.SameName(change.Key.Split('.')[0], Role)
            ? change
            : change with { Key = $"{Role}.{change.Key}" };
}
