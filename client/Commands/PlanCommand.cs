using System.CommandLine;
using Certify.Client.Terminal;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Sweeps;
using Certify.Silo;

namespace Certify.Client.Commands;

internal static class PlanCommand
{
    private const double PilotSeconds = 2;
    private const double AllPilotsSeconds = 10;

    public static Command Create()
    {
        var command = new Command("plan", "Checks a sweep, and prints its cost and how much it can certify. It writes nothing.");
        var (sweep, machine) = (new SweepFlags(command), new MachineFlags(command));
        command.SetAction((parsed, cancellation) =>
            Task.Run(() => Print(sweep.Read(parsed), machine.Read(parsed), cancellation), cancellation).WaitAsync(cancellation));
        return command;
    }

    private static void Print(SweepDefinition definition, EmbeddedOptions machine, CancellationToken cancellation)
    {
        var findings = new Findings();
        var workspace = new LocalWorkspace { Device = machine.Device, Files = machine.Files, Cancellation = cancellation };
        var sweep = new Sweep(SweepPlanner.Plan(definition, machine.Catalog, workspace, findings), machine.Catalog);
        Messages.Warnings(findings);

        var onCpu = machine.Device.Kind == DeviceKind.Cpu;
        var workers = onCpu ? Math.Min(machine.Workers ?? int.MaxValue, Environment.ProcessorCount) : 1;
        var budget = TimeSpan.FromSeconds(Math.Min(PilotSeconds, AllPilotsSeconds / sweep.Plan.Samplings.Count));
        var (passes, seconds) = (0L, 0.0);
        foreach (var (index, sampling) in sweep.Plan.Samplings.Index())
        {
            var (inspection, pilot) = (sampling.Inspection, Pilot.Run(sweep, index, workspace, budget));
            var expected = pilot.ExpectedPasses ?? inspection.ForwardPasses;
            var time = expected / (pilot.PassesPerSecond * workers);
            (passes, seconds) = (passes + expected, seconds + (time ?? 0));

            var names = string.Join(", ", sampling.Points.Select(point => sweep.Plan.Points[point].Name));
            Console.WriteLine(sampling.Points.Count > 1 ? $"{names} (sharing their samples)" : names);
            Console.WriteLine($"  Items: {inspection.Rows:N0}");
            Console.WriteLine(expected == inspection.ForwardPasses
                ? $"  Forward passes: {expected:N0}, in batches of {inspection.Batch}"
                : $"  Forward passes: at most {inspection.ForwardPasses:N0}; about {expected:N0}, "
                    + $"judging by a pilot of {Quantities.Count(pilot.ItemsFinished, "item")}");
            if (time is { } estimate)
            {
                Console.WriteLine(
                    $"  Time: about {Quantities.Duration(estimate)}, at a measured {pilot.PassesPerSecond:N0} passes a second a worker");
            }

            foreach (var note in inspection.Notes)
            {
                Console.WriteLine($"  {Messages.Inert(note)}");
            }
        }

        Console.WriteLine(
            $"In all: {Quantities.Count(sweep.Plan.Points.Count, "point")}, {Quantities.Count(passes, "forward pass", "forward passes")}, "
            + $"about {Quantities.Duration(seconds)} on {Quantities.Count(workers, onCpu ? "core" : "GPU")}.");
    }
}
