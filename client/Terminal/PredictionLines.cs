using System.Text.Json;
using Certify.Core.Contract;
using Certify.Core.Results;

namespace Certify.Client.Terminal;

/// <summary>The results of an <see cref="IPredictor"/> as tab-separated lines. A failed item's fields are empty.</summary>
internal static class PredictionLines
{
    /// <param name="sourceNames">The class names of the run that is predicted with; new inputs seldom bring their own.</param>
    public static void Print(ResultFolder results, IReadOnlyList<string>? sourceNames)
    {
        var (points, header) = (results.Plan.Points, "");
        foreach (var (index, point) in points.Index())
        {
            var fields = ((IPredictor)results.Sweep.Method(index)).Fields;
            var names = sourceNames ?? results.Plan.Samplings[results.Sweep.SamplingOf(index)].Inspection.ClassNames;
            string Line(string name, IEnumerable<string> cells, string classNames)
            {
                string?[] all = [points.Count > 1 ? name : null, .. cells, names is null ? null : classNames];
                return string.Join('\t', all.OfType<string>().Select(Messages.Inert));
            }

            if (Line("point", ["idx", "id", .. fields], "name") is var own && own != header)
            {
                Console.WriteLine(header = own);
            }

            foreach (var row in results.Rows(index))
            {
                if (row.Error is { } error)
                {
                    Messages.Error($"item {row.Subject.Idx}: {error}");
                }

                var values = fields.Select(field => Values(row, field)).ToList();
                string[] cells = [$"{row.Subject.Idx}", row.Subject.Id, .. values.Select(list => string.Join(',', list))];
                var classes = values[0].Select(value => names?.ElementAtOrDefault(value.GetInt32()));
                Console.WriteLine(Line(point.Name, cells, string.Join(',', classes)));
            }
        }
    }

    private static JsonElement[] Values(ResultRow row, string field) =>
        !row.Fields.TryGetProperty(field, out var value) ? []
        : value.ValueKind == JsonValueKind.Array ? [.. value.EnumerateArray()]
        : [value];
}
