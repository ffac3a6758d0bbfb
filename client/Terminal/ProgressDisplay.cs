using System.Diagnostics;
using Certify.Core.Results;

namespace Certify.Client.Terminal;

/// <summary>Items done, samples a second and time left: one line kept up to date on a terminal, and a plain log elsewhere.</summary>
internal sealed class ProgressDisplay : IDisposable
{
    private const int BarWidth = 20;
    private const double RateWindowSeconds = 30;

    private readonly bool _live = !Console.IsErrorRedirected && Environment.GetEnvironmentVariable("TERM") != "dumb";
    private readonly Stopwatch _clock = Stopwatch.StartNew();
    private readonly Queue<(double At, long Passes)> _recent = [];
    private SweepProgress? _first;
    private SweepProgress? _shown;
    private double _shownAt;
    private TimeLeft? _left;
    private int _width;

    public void Show(SweepProgress progress)
    {
        var now = _clock.Elapsed.TotalSeconds;
        _first ??= progress;
        (_left ??= new TimeLeft(progress)).Note(progress, now);

        // Until passes begin, the window only moves forward, so that loading a model does not count against the rate.
        while (_recent.Count > 0
            && (progress.PassesRun <= _first.PassesRun || (_recent.Count > 1 && _recent.Peek().At < now - RateWindowSeconds)))
        {
            _recent.Dequeue();
        }

        _recent.Enqueue((now, progress.PassesRun));
        var news = _shown is null || progress.Phase != _shown.Phase || progress.Message != _shown.Message
            || (progress.RowsDone > _first.RowsDone && _shown.RowsDone == _first.RowsDone);
        if (news || now - _shownAt >= (_live || JsonMessages.Wanted ? 0.2 : Math.Clamp(now / 10, 2, 60)))
        {
            (_shown, _shownAt) = (progress, now);
            Write(progress, Describe(progress, now));
        }
    }

    public void Dispose()
    {
        if (_width > 0)
        {
            Console.Error.WriteLine();
            _width = 0;
        }
    }

    private string Describe(SweepProgress progress, double now)
    {
        var (since, passes) = _recent.Peek();
        var running = progress.Phase == SweepPhase.Running;
        var rate = progress.PassesRun > passes && now > since ? (progress.PassesRun - passes) / (now - since) : (double?)null;
        string?[] parts =
        [
            $"{progress.RowsDone}/{progress.Rows} items",
            progress.RowsFailed > 0 ? $"{progress.RowsFailed} failed" : null,
            rate is null ? null : $"{rate:N0} samples/s",
            running ? _left!.Describe(progress, now, rate) : null,
            running ? progress.Message : $"{progress.Phase.ToString().ToLowerInvariant()} after {Quantities.Duration(now)}",
        ];
        return Messages.Inert(string.Join(", ", parts.OfType<string>()));
    }

    private void Write(SweepProgress progress, string text)
    {
        if (JsonMessages.Wanted)
        {
            JsonMessages.Write(progress, text);
            return;
        }

        if (!_live)
        {
            Console.Error.WriteLine($"{DateTime.Now:HH:mm:ss} {text}");
            return;
        }

        var filled = (int)(BarWidth * progress.RowsDone / Math.Max(1, progress.Rows));
        var line = $"{new string('█', filled)}{new string('░', BarWidth - filled)} {text}".PadRight(_width);
        _width = Console.WindowWidth > 1 ? Math.Min(line.Length, Console.WindowWidth - 1) : line.Length;
        Console.Error.Write('\r' + line[.._width]);
    }
}
