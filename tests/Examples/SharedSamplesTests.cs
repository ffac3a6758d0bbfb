using System.Reflection;
using System.Text;
using System.Text.Json.Nodes;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Results;
using Certify.Core.Sweeps;
using Certify.Methods;

namespace Certify.Tests.Examples;

/// <summary>An option may be marked <see cref="OnlyDecidesAttribute"/> only if sharing samples changes no point's rows.</summary>
public sealed class SharedSamplesTests
{
    /// <summary>
    /// For each method, small settings for its example, and then changes to them. Between them the changes give another value to
    /// exactly the marked options. Stored plans list their samplings, so a released option keeps its mark, or its lack of one.
    /// </summary>
    private static readonly Dictionary<string, string[]> Changes = new()
    {
        ["gaussian"] =
        [
            "n0: 10, n: 40",
            "n: 300, alpha: 0.1, stop: {radii: [0, 0.1]}, chunk: 20, radii: [0]",
            "bound: t-certify, split: 0.7",
            "bound: bernstein, temperature: 2, margin: probability, lipschitz: 50",
        ],
        ["l1"] = ["n0: 10, n: 40", "n: 300, alpha: 0.1, stop: {radii: [0, 0.1]}, chunk: 20, radii: [0]"],
        ["ablation"] =
            ["n: 40", "k: 2, n: 90, alpha: 0.1, bound: one-class, deterministic: true, stop: {radii: [0]}, chunk: 20, radii: [0]"],
        ["hierarchical"] =
        [
            "n0: 10, n: 40",
            "n: 90, alpha: 0.1, threat: {entities: 1, epsilon: 0.1}, max_entities: 2, stop: {radii: [0]}, chunk: 20, radii: [0]",
            "bound: multi-class",
        ],
        ["multiguard"] = ["n: 40", "k: 2, n: 60, alpha: 0.1, radii: [0], bound: no-joint"],
        ["deformation"] =
        [
            "kind: affine, range: null, sigma: 0.05, n0: 10, n: 40, radii: null",
            "n: 90, alpha: 0.1, stop: {radii: [0]}, chunk: 20, radii: [0]",
            "bound: bonferroni, compose: [{rotation: 1}]",
        ],
        ["serialized"] = ["n0: 4, n: 12, audit: 12, alpha: 0.2", "alpha: 0.3, radii: [0]"],
        ["crown"] = ["epsilon: 0.05"],
        ["patchcleanser"] = ["patch: 2"],
        ["patchdemux"] = ["masks: 2", "thresholds: [0.3], bisect: false, outputs: logits"],
        ["demasked"] = ["mode: recovery, patch: 3", "condition: margin"],
        ["bagcert"] = ["patch: 3", "patch: 2, condition: '3.3'"],
        ["derandomized"] = ["patch: 3", "patch: [5, 2]"],
        ["saliency"] = ["n: 24", "alpha: 0.1, transform: relaxed, tau: 0.2, gamma: 0.02, k: 10%, epsilon: 0.01, radii: [0]"],
        ["segcertify"] = ["n0: 2, n: 40, alpha: 0.4, tau: 0.55", "tau: 0.5, n: 30, alpha: 0.5, correction: k-fwer, k: 2"],
        ["bayesian"] =
        [
            "n: 1, centred: [], steps: 1",
            "n: 2, overlap: pairwise, threshold: 0.5, costs: [1, 1, 1, 1, 1, 1, 1, 1, 1, 2]",
        ],
        ["conformal"] =
        [
            "n: 16, splits: 2",
            "epsilon: 0.1, sigma: 0.25, variant: rscp, n: 24, alpha: 0.2, score: aps, splits: 3, calibration: 0.6",
            "beta: 0.01, bound: hoeffding",
        ],
        ["adversarial-conformal"] =
        [
            "epsilon: [0.01], test_epsilon: [0.01], steps: 2, splits: 2",
            "attack: pgd, test_attack: fgsm, epsilon: [0.02], test_epsilon: [0.03], tolerance: 0.1, alpha: 0.2, score: aps, splits: 3, "
                + "calibration: 0.6",
        ],
    };

    // They apply to regression, and the example classifies.
    private static readonly string[] BayesianRegression = ["method.decision", "method.output_range"];

    public static TheoryData<string> Methods { get; } = [.. BuiltInMethods.Catalog.Methods.Select(method => method.Description.Name)];

    [Theory]
    [MemberData(nameof(Methods))]
    public void A_point_that_shares_samples_has_the_rows_that_it_has_alone(string name)
    {
        var method = BuiltInMethods.Catalog.Get(name);
        var points = Changes[name].Select(change => Point(name, Changes[name][0], change)).ToList();
        var changed = points.SelectMany(point => Differing(points[0], point)).Concat(name == "bayesian" ? BayesianRegression : []);
        Assert.Equal(Marked(method.SettingsType).Order(), changed.Distinct().Order());

        var together = Plan(points);
        Assert.Single(together.Plan.Samplings);
        var shared = Rows(together);
        Assert.All(points.Index(), point => Assert.Equal(Rows(Plan([point.Item]))[0], shared[point.Index]));
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void A_companion_has_only_marks_that_its_method_has(string name)
    {
        // A prediction has no selection, so its n only says how many votes are read. A saved threshold is applied to finished scores.
        string[] predictions = ["method.n", "method.threshold"];
        var method = BuiltInMethods.Catalog.Get(name);
        Assert.All(method.Companions, companion => Assert.Empty(Marked(companion.SettingsType)
            .Select(key => key.Replace("method.sets.", "method."))
            .Except(Marked(method.SettingsType))
            .Except(companion is IPredictor ? predictions : [])));
    }

    [Theory]
    [InlineData("gaussian", "sigma: 0.5", "")]
    [InlineData("gaussian", "n0: 11", "")]
    [InlineData("l1", "noise: laplace", "")]
    [InlineData("conformal", "epsilon: 0.2", "")]
    [InlineData("conformal", "sigma: 0.3", "")]
    [InlineData("conformal", "variant: plain", "")]
    [InlineData("bayesian", "target: 0.5, n: 2", "target: 0.5")]
    [InlineData("bayesian", "target: 0.5, overlap: pairwise", "target: 0.5")]
    public void An_option_that_reaches_the_samples_keeps_points_apart(string name, string one, string other)
    {
        string Key(string change) => SweepPlanner.SamplingKey(
            BuiltInMethods.Catalog.Get(name), PointSettings.Read(Point(name, Changes[name][0], change), BuiltInMethods.Catalog));

        Assert.NotEqual(Key(one), Key(other));
    }

    private static IEnumerable<string> Marked(Type record, string key = "") => OptionSchema.Of(record).SelectMany(option =>
        option.Property.GetCustomAttribute<OnlyDecidesAttribute>() is not null ? [Keys.Join(key, option.Name)]
        : option.Kind == OptionKind.Record ? Marked(option.Type, Keys.Join(key, option.Name))
        : []);

    private static IEnumerable<string> Differing(PointPlan one, PointPlan other)
    {
        var (first, second) = (one.Settings["method"].AsObject(), other.Settings["method"].AsObject());
        return first.Concat(second).Where(option => !JsonNode.DeepEquals(first[option.Key], second[option.Key]))
            .Select(option => $"method.{option.Key}");
    }

    /// <summary>The example's first point on its first item, with changes to the method's options.</summary>
    private static PointPlan Point(string name, params string[] changes)
    {
        var point = LocalSweeps.Define(ExampleRuns.SweepFile(name)).Points[0];
        var settings = point.Settings.DeepClone().AsObject();
        settings["data"]["max"] = 1;
        foreach (var option in changes.SelectMany(change => ((Mapping)YamlFile.ParseAssignment($"method={{{change}}}").Value).Entries))
        {
            settings["method"][option.Key] = OptionWriter.ToJson(option.Value);
        }

        var bound = PointSettings.Read(point with { Settings = settings }, BuiltInMethods.Catalog);
        return PointSettings.Write(changes[^1], BuiltInMethods.Catalog.Get(name), bound);
    }

    private static Sweep Plan(List<PointPlan> points) => new(
        SweepPlanner.Plan(new SweepDefinition("shared", points), BuiltInMethods.Catalog, new LocalWorkspace(), new Findings()),
        BuiltInMethods.Catalog);

    /// <summary>For each point, the certificate and evidence of the first item, and the files that they name.</summary>
    private static List<string> Rows(Sweep sweep)
    {
        var sampler = sweep.Sampler(0);
        using var evaluator = sampler.Prepare(new LocalWorkspace());
        var tally = sampler.CreateTallier().Open(evaluator.Start(0));
        while (tally.Plan().FirstOrDefault() is { } unit)
        {
            tally.Merge(unit, evaluator.Evaluate(0, unit));
        }

        return [.. Enumerable.Range(0, sweep.Plan.Points.Count).Select(Row)];

        string Row(int point)
        {
            var artifacts = new FolderArtifacts("");
            var evidence = tally.Evidence(point, 0, artifacts.Of(0));
            var certificate = sampler.CreateCertifier(point).Decide(evaluator.Identify(0)[0], evidence, artifacts.Of(0));
            var files = artifacts.Written.Values.Select(file => Convert.ToHexString(System.Security.Cryptography.SHA256.HashData(file)));
            return Encoding.UTF8.GetString([.. certificate, .. evidence]) + string.Concat(files);
        }
    }
}
