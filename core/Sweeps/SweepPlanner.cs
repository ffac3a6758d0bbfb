using System.Reflection;
using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text.Json;
using Certify.Core.Contract;
using Certify.Core.Options;

namespace Certify.Core.Sweeps;

/// <summary>Turns a definition into a plan, on a machine that has the sweep's files.</summary>
internal static class SweepPlanner
{
    /// <summary>Groups the points that share samples, and has each group's method check and hash its model and data.</summary>
    /// <param name="findings">Receives the warnings.</param>
    /// <param name="begun">Whether a folder holds the sweep already, which an option that its data ignores must not stop.</param>
    /// <exception cref="InputException">A model or data set cannot be used.</exception>
    public static SweepPlan Plan(
        SweepDefinition definition, MethodCatalog catalog, IWorkspace workspace, Findings findings, bool begun = false)
    {
        var completion = new PointCompletion(catalog, workspace.Files, findings);
        var planned = definition.Points.Select(point => SettledOptions.WithDefaults(completion.Complete(point), catalog)).ToList();
        var settings = planned.ConvertAll(point => PointSettings.Read(point, catalog));
        var samplings = new List<SamplingPlan>();
        foreach (var group in definition.Points.Index()
            .GroupBy(point => SamplingKey(catalog.Get(point.Item.Method), settings[point.Index])))
        {
            workspace.Cancellation.ThrowIfCancellationRequested();
            var points = group.Select(point => point.Index).ToList();
            var method = catalog.Get(group.First().Item.Method);
            var (inspection, facts) = method.Inspect(points.ConvertAll(point => settings[point]), workspace, findings);
            catalog.CommonCheck?.Invoke(method, settings[points[0]], workspace.Files, findings);

            // An attack or a prediction has its options from a run, and perhaps for other data.
            var inherited = begun || catalog.Methods.All(method => method.Description.Name != group.First().Item.Method);
            bool Matters(Finding finding) => method is not IPredictor || finding is not { IsError: false, Key: Findings.NoLabels };
            foreach (var finding in inspection.Inputs.SelectMany(input => input.Findings).Where(Matters))
            {
                findings.Add(finding with { IsError = finding.IsError && !inherited });
            }

            if (inspection.Space?.Kind == SpaceKind.Pixels)
            {
                var ofOptions = new Findings();
                points.ForEach(point => method.Check(settings[point], ofOptions));
                findings.AddAll(ofOptions.AboutPixels);
            }

            findings.ThrowIfErrors();
            samplings.Add(new SamplingPlan(points, inspection, facts));
            points.ForEach(point => planned[point] = SettledOptions.WithChoices(planned[point], inspection, catalog));
        }

        var plan = new SweepPlan
        {
            Id = "",
            Name = definition.Name,
            Device = workspace.Device.Kind,
            Versions = Versions(),
            Points = planned,
            Samplings = samplings,
            Notes = completion.Notes,
        };
        return SweptOptions.AvoidRowFields(plan, catalog) with { Id = Identify(plan, catalog) };
    }

    /// <summary>Equal for points that draw the same samples.</summary>
    public static string SamplingKey(IMethod method, object settings, Func<string, InputPath, string>? path = null) =>
        $"{method.Description.Name} {method.Sampled(settings, path).ToJsonString()}";

    /// <summary>The plan's id: the same wherever its files lie.</summary>
    public static string Identify(SweepPlan plan, MethodCatalog catalog)
    {
        var identity = new
        {
            plan.Device,
            Points = plan.Points.Select(point => point with { Settled = null, Swept = null })
                .Select(point => PointSettings.WithPaths(point, catalog, (_, _) => "")),
            Inputs = plan.Samplings.Select(sampling => new { sampling.Points, sampling.Inspection.Inputs }),
            Extends = plan.Extends.Count,
        };
        return Convert.ToHexStringLower(SHA256.HashData(JsonSerializer.SerializeToUtf8Bytes(identity, Json.Compact)))[..16];
    }

    // A model library is listed only if inspection loaded it, and so only if the results depend on it.
    private static SortedDictionary<string, string> Versions()
    {
        var versions = new SortedDictionary<string, string>(StringComparer.Ordinal)
        {
            ["certify"] = VersionOf(typeof(SweepPlanner).Assembly),
            ["dotnet"] = Environment.Version.ToString(),
            ["platform"] = RuntimeInformation.RuntimeIdentifier,
        };
        foreach (var assembly in AppDomain.CurrentDomain.GetAssemblies())
        {
            if (assembly.GetName().Name is ("TorchSharp" or "Microsoft.ML.OnnxRuntime" or "NetVips") and var name)
            {
                versions[name.Split('.')[^1].ToLowerInvariant()] = VersionOf(assembly);
            }
        }

        return versions;
    }

    private static string VersionOf(Assembly assembly) =>
        (assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()?.InformationalVersion ?? $"{assembly.GetName().Version}")
            .Split('+')[0];
}
