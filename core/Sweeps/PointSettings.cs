using System.Text.Json.Nodes;
using Certify.Core.Contract;
using Certify.Core.Options;

namespace Certify.Core.Sweeps;

/// <summary>Converts between a method's settings record and the form that plans store.</summary>
internal static class PointSettings
{
    /// <summary>A point of a method, or of a companion, from typed settings.</summary>
    /// <param name="path">What to store for a path, given its dotted key; by default its location.</param>
    public static PointPlan Write(string name, IMethod method, object settings, Func<string, InputPath, string>? path = null)
    {
        var json = OptionWriter.ToJson(settings, path)!.AsObject();
        var options = (json["method"] ??= new JsonObject()).AsObject();
        options.Insert(0, "name", method.Description.Name);
        return new PointPlan(name, method.Description.Name, json);
    }

    /// <exception cref="InputException">The stored settings do not fit this version's method.</exception>
    public static object Read(PointPlan point, MethodCatalog catalog)
    {
        var findings = new Findings();
        var mapping = (Mapping)OptionWriter.ToSetting(SettledOptions.Applied(point), $"point {point.Name}");
        var options = (mapping["method"] as Mapping)?.Without("name");
        var settings = Bind(catalog.Get(point.Method), mapping, options, findings);
        findings.ThrowIfErrors();
        return settings!;
    }

    /// <summary>The point with each of its paths replaced, as when its files have been uploaded.</summary>
    public static PointPlan WithPaths(PointPlan point, MethodCatalog catalog, Func<string, InputPath, string> path) =>
        point with
        {
            Settings = Write(point.Name, catalog.Get(point.Method), Read(point with { Settled = null }, catalog), path).Settings,
        };

    /// <summary>The method's settings record, or null after reporting why not.</summary>
    /// <param name="options">The keys beside <c>method.name</c>.</param>
    public static object? Bind(IMethod method, Mapping point, Mapping? options, Findings findings)
    {
        var rest = point.Without("method");
        var hasOptions = OptionSchema.Of(method.SettingsType).Any(option => option.Name == "method");
        var mapping = options is not null && hasOptions
            ? rest with { Entries = [.. rest.Entries, new Entry("method", options, options.Origin)] }
            : rest;
        return OptionBinder.Bind(method.SettingsType, mapping, "", findings, "sweep", "points");
    }
}
