using System.Text.Json;
using System.Text.Json.Nodes;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Results;

namespace Certify.Client.Terminal;

/// <summary>Prints the results of an <see cref="IPredictor"/>, a line an input.</summary>
internal static class PredictionLines
{
    /// <param name="sourceNames">For each point, class names that go before those of the inputs.</param>
    /// <param name="json">Whether to print an array of objects, in place of a table with tabs.</param>
    public static void Print(ResultFolder results, IReadOnlyList<IReadOnlyList<string>?> sourceNames, bool json)
    {
        var predictions = Enumerable.Range(0, results.Plan.Points.Count).SelectMany(point => Read(results, point, sourceNames[point]));
        if (json)
        {
            PrintArray(predictions);
        }
        else
        {
            PrintTable(predictions, withPoint: results.Plan.Points.Count > 1);
        }
    }

    /// <summary>Each row's columns in order. Those of a failed item are null.</summary>
    private static IEnumerable<(JsonObject Columns, string? Error)> Read(
        ResultFolder results, int point, IReadOnlyList<string>? sourceNames)
    {
        var fields = PredictionSweep.FieldsOf(results.Plan.Points[point], results.Sweep.Catalog);
        var names = sourceNames ?? results.Plan.Samplings[results.Sweep.SamplingOf(point)].Inspection.ClassNames;
        foreach (var row in results.Rows(point))
        {
            if (row.Error is { } error)
            {
                Messages.Error($"item {row.Subject.Idx}: {error}");
            }

            var stored = row.ToObject();
            var columns = new JsonObject
            {
                ["point"] = row.Point,
                ["idx"] = row.Subject.Idx,
                ["id"] = row.Subject.Id,
            };
            foreach (var field in fields.Names)
            {
                columns[field] = fields.Files.Contains(field) && (string?)stored[field] is { } file
                    ? Path.Join(results.Root, file)
                    : stored[field]?.DeepClone();
            }

            if (names is not null && fields.StartWithClasses)
            {
                columns["name"] = Named(stored[fields.Names[0]], names);
            }

            yield return (columns, row.Error);
        }
    }

    private static JsonNode? Named(JsonNode? classes, IReadOnlyList<string> names) => classes switch
    {
        null => null,
        JsonArray list => new JsonArray([.. list.Select(index => Named(index, names))]),
        _ => names.ElementAtOrDefault((int)classes),
    };

    private static void PrintArray(IEnumerable<(JsonObject Columns, string? Error)> predictions)
    {
        Console.Write('[');
        foreach (var (index, (columns, error)) in predictions.Index())
        {
            if (error is not null)
            {
                columns["error"] = error;
            }

            Console.WriteLine(index == 0 ? "" : ",");
            Console.Write(columns.ToJsonString(Json.Compact));
        }

        Console.WriteLine();
        Console.WriteLine(']');
    }

    private static void PrintTable(IEnumerable<(JsonObject Columns, string? Error)> predictions, bool withPoint)
    {
        var lastHeader = "";
        foreach (var (columns, _) in predictions)
        {
            var shown = columns.Skip(withPoint ? 0 : 1).ToList();
            var header = string.Join('\t', shown.Select(column => column.Key));
            if (header != lastHeader)
            {
                Console.WriteLine(header);
                lastHeader = header;
            }

            Console.WriteLine(string.Join('\t', shown.Select(column => Messages.Inert(Cell(column.Value)))));
        }
    }

    private static string Cell(JsonNode? value) => value?.GetValueKind() switch
    {
        null => "",
        JsonValueKind.Array => string.Join(',', value.AsArray().Select(Cell)),
        _ => value.ToString().TrimEnd('\r', '\n'),
    };
}
