using Certify.Core.Options;
using Certify.Core.Summaries;

namespace Certify.Methods.Shared.Comparisons;

/// <summary>Finds the points of a sweep that one curve may join.</summary>
internal static class PointFamilies
{
    /// <summary>The points in groups whose settings differ in nothing but one option of the method, in the sweep's order.</summary>
    public static IEnumerable<IEnumerable<PointSummary>> Along<TSettings>(
        this IEnumerable<(TSettings Settings, PointSummary Summary)> points, string option) =>
        points.GroupBy(point => Without(point.Settings, option), point => point.Summary);

    private static string Without(object? settings, string option)
    {
        var json = OptionWriter.ToJson(settings)!;
        json["method"]!.AsObject().Remove(option);
        return json.ToJsonString();
    }
}
