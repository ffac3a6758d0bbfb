using Certify.Core.Contract;
using Certify.Core.Options;

namespace Certify.Core.Sweeps;

/// <summary>A sweep whose options are valid, and whose files have not been opened.</summary>
internal sealed record SweepDefinition(string Name, IReadOnlyList<PointPlan> Points);

/// <summary>Reads and checks sweep files.</summary>
internal static class SweepFile
{
    private const int MaxErrors = 20;

    /// <param name="assignments">The <c>key=value</c> of each <c>--set</c>.</param>
    /// <param name="findings">Receives the warnings.</param>
    /// <exception cref="InputException">The sweep is not valid; the message lists the problems with their lines.</exception>
    public static SweepDefinition Read(string path, IEnumerable<string> assignments, MethodCatalog catalog, Findings findings) =>
        Define(Path.GetFileName(path), YamlFile.Read(path), [.. assignments.Select(YamlFile.ParseAssignment)], catalog, findings);

    /// <inheritdoc cref="Read"/>
    public static SweepDefinition Define(
        string name, Mapping file, IReadOnlyList<Entry> overrides, MethodCatalog catalog, Findings findings)
    {
        var (points, names) = (new List<PointPlan>(), new PointNames());
        var swept = new SweptOptions();
        foreach (var (mapping, changes, given) in SweepGrid.Expand(file, overrides))
        {
            if (Bind(mapping, catalog, findings) is var (method, settings))
            {
                var point = PointSettings.Write(names.Next(given, changes, method.Description.Name), method, settings);
                points.Add(point with { Written = [.. PointCompletion.KeysIn(mapping)] });
                swept.Note(changes, method);
            }
            else if (findings.All.Count(finding => finding.IsError) >= MaxErrors)
            {
                break;
            }
        }

        findings.ThrowIfErrors();
        return new SweepDefinition(name, swept.AddTo(points));
    }

    private static (IMethod Method, object Settings)? Bind(Mapping point, MethodCatalog catalog, Findings findings)
    {
        if (point["method"] is not { } named)
        {
            var misspelt = point.Entries.FirstOrDefault(entry => Keys.Suggest(entry.Key, ["method"]).EndsWith('?'));
            findings.Error("method", misspelt is null
                ? $"{point.Origin.Place}: method is missing. Add one, such as method: {{name: gaussian, sigma: 0.25}}; "
                    + "certify methods lists them."
                : $"{misspelt.Origin.Place}: unknown key {misspelt.Key}. Did you mean method?");
            return null;
        }

        if (OptionBinder.Named(named, "method", catalog.Methods.Select(method => method.Description.Name), findings)
            is not var (name, options)
            || PointSettings.Bind(catalog.Get(name), point, options, findings) is not { } settings)
        {
            return null;
        }

        var checks = new Findings();
        catalog.Get(name).Check(settings, checks);
        foreach (var finding in checks.All)
        {
            findings.Add(finding with { Message = $"{Keys.Locate(point, finding.Key).Place}: {finding.Message}" });
        }

        return checks.HasErrors ? null : (catalog.Get(name), settings);
    }
}
