#nullable enable
using System.Collections.Concurrent;
using System.Diagnostics;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Summaries;
using Certify.Core.Sweeps;

namespace Certify.Tests.Cluster;

internal enum Mishap
{
    None,
    CorruptItem,
    NotANumber,
    Fault,
    OutOfMemory,
    OutOfMemoryInCompany,
    Crash,
    HangOnce,
}

internal sealed record SimulatedOptions
{
    [Option("Items in the sweep.")]
    public int Items { get; init; } = 10;

    [Option("Units of an item.")]
    public int Units { get; init; } = 4;

    [Option("How long a unit sleeps.")]
    public int Milliseconds { get; init; }

    [Option("End an item early, at a unit that depends on its results so far.")]
    public bool StopEarly { get; init; }

    [Option("Bytes of padding in each unit, partial tally, tally and artifact.")]
    public int Padding { get; init; }

    [Option("What goes wrong in item 1.")]
    public Mishap Mishap { get; init; }
}

internal sealed record SimulatedSettings
{
    [Option("The method's options.")]
    public SimulatedOptions Method { get; init; } = new();

    [Option("Changes every result.")]
    public int Seed { get; init; }
}

/// <summary>A method with no model, whose tally is a hash chain: a unit lost, repeated or out of order changes the result.</summary>
internal sealed class SimulatedMethod : Method<SimulatedSettings, SimulatedMethod.Facts>
{
    public const int PassesPerUnit = 10;

    private int _running;
    private int _hangs;

    public SimulatedMethod() => Catalog = new MethodCatalog([this]);

    public override MethodDescription Description { get; } = new("simulated", "sleeping", "none", "none");

    public MethodCatalog Catalog { get; }

    public bool MayCrash { get; init; }

    public TaskCompletionSource Unhang { get; } = new();

    /// <summary>No unit ends before this has.</summary>
    public Task Hold { get; set; } = Task.CompletedTask;

    public int Running => Volatile.Read(ref _running);

    /// <summary>The units that ran to their end in this process, and the threads that they ran on.</summary>
    public ConcurrentQueue<(int Seed, int Item, int Unit, int Thread)> Ran { get; } = new();

    /// <summary>What an item's evidence must be, worked out without any grain.</summary>
    public static (long Chain, int Units) Expected(SimulatedOptions options, int item, int seed = 0)
    {
        var (chain, units) = (0L, 0);
        for (; !IsDone(options, chain, units); units++)
        {
            chain = Link(chain, Draw(seed, item, units));
        }

        return (chain, units);
    }

    public SweepPlan Plan(SimulatedOptions options, params int[] seeds)
    {
        var points = seeds.DefaultIfEmpty().Select(seed => PointSettings.Write($"seed-{seed}", this, new SimulatedSettings
        {
            Method = options,
            Seed = seed,
        }));
        return SweepPlanner.Plan(new SweepDefinition("simulated", [.. points]), Catalog, new LocalWorkspace(), new Findings());
    }

    public override (InspectionResult, Facts) Inspect(IReadOnlyList<SimulatedSettings> points, IWorkspace workspace, Findings findings)
    {
        var options = points[0].Method;
        var inspection = new InspectionResult
        {
            Items = options.Items,
            Rows = options.Items,
            Batch = PassesPerUnit,
            ForwardPasses = (long)options.Items * options.Units * PassesPerUnit,
            Inputs = [],
        };
        return (inspection, new Facts());
    }

    public override IEvaluator Prepare(Sampling<SimulatedSettings, Facts> sampling, IWorkspace workspace) =>
        new Sleeper(this, sampling.Shared, workspace);

    public override ITallier CreateTallier(Sampling<SimulatedSettings, Facts> sampling) => new Chainer(sampling.Shared.Method);

    public override ICertifier CreateCertifier(SimulatedSettings point, Sampling<SimulatedSettings, Facts> sampling) => new Judge();

    private static long Draw(int seed, int item, int unit) => Link(Link(seed, item), unit);

    private static long Link(long chain, long value) => ((chain * 48271) + value + 12345) % int.MaxValue;

    private static bool IsDone(SimulatedOptions options, long chain, int units) =>
        units == options.Units || (options.StopEarly && units > 0 && chain % 5 == 0);

    internal sealed record Facts;

    private sealed record Tally(int Item, long Chain, int Units, byte[] Padding);

    private sealed record Piece(long Value, byte[] Padding);

    private sealed record Evidence(long Chain, int Units, string? File);

    private sealed record Certificate(bool Even);

    private sealed class Sleeper(SimulatedMethod method, SimulatedSettings settings, IWorkspace workspace) : Evaluator<Tally, Piece, Piece>
    {
        private readonly SimulatedOptions _options = settings.Method;

        public override IReadOnlyList<Subject> Identify(int item) => [Subject.Of(item, $"item-{item}", 0)];

        public override Tally Start(int item) => item == 1 && _options.Mishap == Mishap.CorruptItem
            ? throw new ItemFailedException("corrupt")
            : new(item, 0, 0, new byte[_options.Padding]);

        public override Piece Evaluate(int item, Piece unit)
        {
            var running = Interlocked.Increment(ref method._running);
            try
            {
                Misbehave(item == 1 && unit.Value == 2 ? _options.Mishap : Mishap.None);
                if (_options.Mishap == Mishap.OutOfMemoryInCompany && running > 1)
                {
                    Misbehave(Mishap.OutOfMemory);
                }

                method.Hold.Wait(workspace.Cancellation);
                workspace.Cancellation.WaitHandle.WaitOne(_options.Milliseconds);
                workspace.Cancellation.ThrowIfCancellationRequested();
                workspace.CountPasses(PassesPerUnit);
                method.Ran.Enqueue((settings.Seed, item, (int)unit.Value, Environment.CurrentManagedThreadId));
                return unit with { Value = Draw(settings.Seed, item, (int)unit.Value) };
            }
            finally
            {
                Interlocked.Decrement(ref method._running);
            }
        }

        public override void Dispose()
        {
        }

        private void Misbehave(Mishap mishap)
        {
            switch (mishap)
            {
                case Mishap.NotANumber:
                    throw new ItemFailedException("not a number");
                case Mishap.Fault:
                    throw new InvalidOperationException("the device fell off the bus");
                case Mishap.OutOfMemory:
                    throw new InvalidOperationException("CUDA out of memory. Tried to allocate 2.00 GiB");
                case Mishap.Crash when method.MayCrash:
                    Process.GetCurrentProcess().Kill();
                    break;
                case Mishap.HangOnce when Interlocked.Increment(ref method._hangs) == 1:
                    method.Unhang.Task.Wait();
                    break;
            }
        }
    }

    private sealed class Chainer(SimulatedOptions options) : Tallier<Tally, Piece, Piece, Evidence>
    {
        public override IEnumerable<Piece> Plan(Tally tally) => IsDone(options, tally.Chain, tally.Units)
            ? []
            : Enumerable.Range(tally.Units, options.Units - tally.Units).Select(unit => new Piece(unit, tally.Padding));

        public override Tally Merge(Tally tally, Piece unit, Piece partial) =>
            new(tally.Item, Link(tally.Chain, partial.Value), tally.Units + 1, partial.Padding);

        public override long Passes(Tally tally, int point) => tally.Units * PassesPerUnit;

        public override Evidence Evidence(Tally tally, int point, int row, IArtifacts artifacts) =>
            new(tally.Chain, tally.Units, options.Padding > 0 ? artifacts.Write($"{tally.Item}.bin", tally.Padding) : null);

        public override Tally Extend(Tally empty, IReadOnlyList<Evidence> earlier) =>
            empty with { Chain = earlier[0].Chain, Units = earlier[0].Units };
    }

    private sealed class Judge : Certifier<Evidence, Certificate>
    {
        public override Certificate Decide(Subject subject, Evidence evidence, IArtifacts artifacts) => new(evidence.Chain % 2 == 0);

        public override MethodSummary Summarize(IEnumerable<Outcome<Evidence, Certificate>> outcomes, IArtifacts artifacts) =>
            new("Nothing is claimed.", [], new Figures());
    }
}
