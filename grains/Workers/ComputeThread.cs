using System.Collections.Concurrent;
using System.Diagnostics;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Sweeps;
using Certify.Grains.Items;
using Certify.Grains.Storage;

namespace Certify.Grains.Workers;

/// <summary>An order with all that it needs at hand.</summary>
internal sealed record Job(Sweep Sweep, ItemAddress Item, WorkKind Kind, byte[] Unit, CancellationToken Withdrawal);

/// <summary>One slot's own thread, outside the thread pool, so that models never hold up messages or membership probes.</summary>
internal sealed class ComputeThread : IWorkspace, IDisposable
{
    private static readonly TimeSpan s_idleBeforeUnloading = TimeSpan.FromMinutes(1);

    private readonly BlockingCollection<Action<EvaluatorCache>> _jobs = [];
    private readonly CancellationTokenSource _closing = new();
    private readonly ISweepInputs _inputs;
    private readonly GrainMetrics _metrics;
    private readonly Stopwatch _busy = new();
    private long _passes;
    private volatile bool _draining;

    public ComputeThread(Device device, int threads, ISweepInputs inputs, GrainMetrics metrics)
    {
        Device = device;
        Threads = threads;
        _inputs = inputs;
        _metrics = metrics;
        Ended = Task.Factory.StartNew(Loop, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
    }

    public Device Device { get; }

    public int Threads { get; }

    public IInputFiles Files => _inputs.Files;

    public CancellationToken Cancellation { get; private set; }

    public Task Ended { get; }

    /// <summary>The time spent on orders, the one in hand included: a unit may last longer than the window of a rate.</summary>
    public double BusySeconds
    {
        get
        {
            lock (_busy)
            {
                return _busy.Elapsed.TotalSeconds;
            }
        }
    }

    public void CountPasses(long passes)
    {
        Interlocked.Add(ref _passes, passes);
        _metrics.CountPasses(passes);
    }

    public Task<WorkReply> RunAsync(Job job) => EnqueueAsync(evaluators => Serve(job, evaluators));

    /// <summary>Disposes the models that the thread keeps loaded.</summary>
    public Task UnloadAsync() => EnqueueAsync(evaluators =>
    {
        evaluators.Dispose();
        return true;
    });

    /// <summary>Ends the unit in hand, and sends back those that wait.</summary>
    public void Drain() => _draining = true;

    public void Dispose()
    {
        _closing.Cancel();
        _jobs.CompleteAdding();
    }

    private Task<T> EnqueueAsync<T>(Func<EvaluatorCache, T> work)
    {
        var result = new TaskCompletionSource<T>(TaskCreationOptions.RunContinuationsAsynchronously);
        _closing.Token.ThrowIfCancellationRequested();
        _jobs.Add(evaluators => result.SetResult(work(evaluators)), CancellationToken.None);
        return result.Task;
    }

    private void Loop()
    {
        Thread.CurrentThread.Name = "certify worker";
        using var evaluators = new EvaluatorCache(_inputs, this);
        while (!_jobs.IsCompleted)
        {
            if (_jobs.TryTake(out var next, s_idleBeforeUnloading))
            {
                next(evaluators);
            }
            else
            {
                evaluators.Dispose();
            }
        }
    }

    private WorkReply Serve(Job job, EvaluatorCache evaluators)
    {
        Clock(_busy.Start);
        var reply = _draining ? WorkReply.Interrupted : Run(job, evaluators);
        Clock(_busy.Stop);
        if (job.Kind == WorkKind.Evaluate)
        {
            var outcome = reply.Outcome switch { WorkOutcome.Done => "done", WorkOutcome.Interrupted => "discarded", _ => "failed" };
            _metrics.CountUnit(outcome, reply.Seconds);
        }

        return reply;
    }

    private void Clock(Action change)
    {
        lock (_busy)
        {
            change();
        }
    }

    private WorkReply Run(Job job, EvaluatorCache evaluators)
    {
        using var cancellation = CancellationTokenSource.CreateLinkedTokenSource(job.Withdrawal, _closing.Token);
        var clock = new Stopwatch();
        WorkReply reply;
        try
        {
            // Loading serves every later unit too, so the withdrawal of this one does not stop it.
            Cancellation = _closing.Token;
            _passes = 0;
            cancellation.Token.ThrowIfCancellationRequested();
            var evaluator = evaluators.Get(job);
            Cancellation = cancellation.Token;
            _passes = 0;
            clock.Start();
            reply = Evaluate(evaluator, job);
        }
        catch (Exception failure)
        {
            reply = Explain(failure, job);
        }

        // A method may return early, with part of an answer, once it is cancelled. That must never reach a tally.
        reply = cancellation.IsCancellationRequested ? WorkReply.Interrupted : reply;
        if (reply.Outcome is WorkOutcome.OutOfMemory or WorkOutcome.Fault)
        {
            evaluators.Dispose();
        }

        return reply with { Seconds = clock.Elapsed.TotalSeconds, Passes = _passes };
    }

    private static WorkReply Evaluate(IEvaluator evaluator, Job job) => new(WorkOutcome.Done)
    {
        Subjects = job.Kind == WorkKind.Evaluate ? null : Json.Pack(evaluator.Identify(job.Item.Item)),
        Value = job.Kind switch
        {
            WorkKind.Start => new Payload(evaluator.Start(job.Item.Item), null),
            WorkKind.Evaluate => new Payload(evaluator.Evaluate(job.Item.Item, job.Unit), null),
            _ => null,
        },
    };

    private WorkReply Explain(Exception failure, Job job) => failure switch
    {
        ItemFailedException => new WorkReply(WorkOutcome.ItemFailed, failure.Message),
        _ when DeviceErrors.IsOutOfMemory(failure) => new WorkReply(
            WorkOutcome.OutOfMemory,
            $"{Device} ran out of memory at batch = {job.Sweep.Plan.Samplings[job.Item.Sampling].Inspection.Batch}, "
                + "even with one unit at a time. Free some memory and resume, or set a smaller batch, which makes a new sweep."),
        _ when Device.Kind != DeviceKind.Cpu && DeviceErrors.DeviceFailure(failure) is { } reason =>
            new WorkReply(WorkOutcome.DeviceFailed, reason),
        _ => new WorkReply(WorkOutcome.Fault, failure.Message),
    };
}
