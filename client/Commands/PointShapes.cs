using System.Text.Json;
using Certify.Core;
using Certify.Core.Options;
using Certify.Core.Sweeps;
using Certify.Engine.Data;
using Certify.Silo;

namespace Certify.Client.Commands;

/// <summary>What <c>certify plan --shapes</c> prints: all that an exporter must know before there is a model file.</summary>
internal static class PointShapes
{
    public static void Print(SweepDefinition definition, EmbeddedOptions machine)
    {
        // Opening a large data set takes seconds, and most sweeps have only one.
        var shapes = new Dictionary<(string Task, string? Data), int[]?>();
        var points = new List<object>();
        foreach (var point in definition.Points)
        {
            var task = machine.Catalog.Get(point.Method).Description.Task;
            var data = (task, point.Settings["data"]?.ToJsonString());
            if (!shapes.TryGetValue(data, out var shape))
            {
                shape = ShapeOf(PointSettings.Read(point, machine.Catalog), task, machine);
                shapes[data] = shape;
            }

            points.Add(new { point.Name, task, shape, point.Settings });
        }

        Console.WriteLine(JsonSerializer.Serialize(points, Json.Compact));
    }

    private static int[]? ShapeOf(object settings, string task, EmbeddedOptions machine)
    {
        var data = OptionSchema.Of(settings.GetType()).FirstOrDefault(option => option.Name == "data")?.Property.GetValue(settings);
        if (data is not DataOptions options)
        {
            return null;
        }

        var shape = InputShape.Of(options, machine.Files, multiLabel: task.Contains("multi-label", StringComparison.Ordinal));
        return [shape.Channels, shape.Height, shape.Width];
    }
}
