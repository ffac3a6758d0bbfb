using System.CommandLine;
using System.Text.Json;
using Certify.Client.Terminal;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Sweeps;
using Certify.Engine.Models.Devices;
using Certify.Silo;

namespace Certify.Client.Commands;

internal static class PlanCommand
{
    private const double PilotSeconds = 2;
    private const double AllPilotsSeconds = 10;

    public static Command Create()
    {
        var command = new Command("plan", "Checks a sweep, and prints its cost and how much it can certify. It writes nothing.");
        var sweep = new SweepFlags(command);
        var machine = new MachineFlags(command);
        var json = new Option<bool>("--json") { Description = "Prints JSON, for scripts." };
        var shapes = new Option<bool>("--shapes")
        {
            Description = "Prints only each point's settings and the shape of its inputs, as JSON. It opens no model.",
        };
        command.Add(json);
        command.Add(shapes);
        command.SetAction((parsed, cancellation) => Task.Run(() => Run(parsed, cancellation), cancellation).WaitAsync(cancellation));
        return command;

        void Run(ParseResult parsed, CancellationToken cancellation)
        {
            if (parsed.GetValue(shapes))
            {
                PointShapes.Print(sweep.Read(parsed), machine.Read(parsed));
            }
            else
            {
                Plan(sweep.Read(parsed), machine.Read(parsed), parsed.GetValue(json), cancellation);
            }
        }
    }

    private static void Plan(SweepDefinition definition, EmbeddedOptions machine, bool json, CancellationToken cancellation)
    {
        var findings = new Findings();
        var layout = WorkerLayouts.Choose(machine.Workers, machine.Device, machine.EveryGpu, threads: null);
        var workspace = new LocalWorkspace { Device = layout.Devices[0], Files = machine.Files, Cancellation = cancellation };
        var sweep = new Sweep(SweepPlanner.Plan(definition, machine.Catalog, workspace, findings), machine.Catalog);
        Messages.Notes(sweep.Plan.Notes);
        Messages.Warnings(findings);

        var onCpu = machine.Device.Kind == DeviceKind.Cpu;
        var devices = onCpu ? Math.Min(layout.Devices.Count, Environment.ProcessorCount) : layout.Devices.Distinct().Count();
        var costs = Costs(sweep, workspace, devices, layout.Devices.Count);
        if (json)
        {
            Console.WriteLine(JsonSerializer.Serialize(costs, Json.Compact));
            return;
        }

        var passes = 0L;
        var seconds = 0.0;
        foreach (var cost in costs)
        {
            Print(cost);
            passes += cost.ExpectedPasses;
            seconds += cost.Seconds ?? 0;
        }

        Console.WriteLine(
            $"In all: {Quantities.Count(sweep.Plan.Points.Count, "point")}, {Quantities.Count(passes, "forward pass", "forward passes")}, "
            + $"about {Quantities.Duration(seconds)} on {Quantities.Count(devices, onCpu ? "core" : "GPU")}.");
    }

    /// <param name="devices">The cores or GPUs that run the model.</param>
    private static IEnumerable<Cost> Costs(Sweep sweep, LocalWorkspace workspace, int devices, int workers)
    {
        var queue = DeviceQueue.Of(workspace.Device);
        var budget = TimeSpan.FromSeconds(Math.Min(PilotSeconds, AllPilotsSeconds / sweep.Plan.Samplings.Count));
        foreach (var (index, (points, inspection, _)) in sweep.Plan.Samplings.Index())
        {
            var pilot = Pilot.Run(sweep, index, workspace, budget, () => queue?.Busy.TotalSeconds ?? 0);
            Feeding? feeding = pilot.DeviceShare > 0
                ? new Feeding(pilot.DeviceShare, Math.Max(1, Environment.ProcessorCount / devices), workers / devices)
                : null;
            var speed = pilot.PassesPerSecond * devices * (feeding?.Speedup ?? 1);
            var expected = pilot.ExpectedPasses ?? inspection.ForwardPasses;
            yield return new Cost(
                [.. points.Select(point => sweep.Plan.Points[point].Name)], inspection.Rows, inspection.Batch, inspection.ForwardPasses,
                expected, expected / speed, pilot.PassesPerSecond, pilot.ItemsFinished,
                feeding?.Starvation is { } starvation ? [.. inspection.Notes, starvation] : inspection.Notes);
        }
    }

    private static void Print(Cost cost)
    {
        var names = string.Join(", ", cost.Points);
        Console.WriteLine(cost.Points.Count > 1 ? $"{names} (sharing their samples)" : names);
        Console.WriteLine($"  Items: {cost.Items:N0}");
        Console.WriteLine(cost.ExpectedPasses == cost.ForwardPasses
            ? $"  Forward passes: {cost.ExpectedPasses:N0}, in batches of {cost.Batch}"
            : $"  Forward passes: at most {cost.ForwardPasses:N0}; about {cost.ExpectedPasses:N0}, "
                + $"judging by a pilot of {Quantities.Count(cost.PilotItems, "item")}");
        if (cost.Seconds is { } estimate)
        {
            Console.WriteLine(
                $"  Time: about {Quantities.Duration(estimate)}, at a measured {cost.PassesPerSecond:N0} passes a second a worker");
        }

        foreach (var note in cost.Notes)
        {
            Console.WriteLine($"  {Messages.Inert(note)}");
        }
    }

    /// <summary>What points that share their samples cost. The names in its JSON are part of the interface.</summary>
    private sealed record Cost(
        IReadOnlyList<string> Points, int Items, int Batch, long ForwardPasses, long ExpectedPasses, double? Seconds,
        double? PassesPerSecond, int PilotItems, IReadOnlyList<string> Notes);
}
