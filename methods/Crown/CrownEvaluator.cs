using Certify.Core.Contract;
using Certify.Engine;
using Certify.Engine.Models;
using Certify.Engine.Noise;
using Certify.Methods.Crown.Attack;
using Certify.Methods.Crown.Bounds;
using Certify.Methods.Crown.Layers;
using Certify.Methods.Crown.Lowering;
using Certify.Methods.Shared.Attacks;
using Certify.Methods.Shared.Bounds;
using Certify.Methods.Shared.Inspection;

namespace Certify.Methods.Crown;

/// <summary>
/// Bounds one input by intervals, and then by CROWN. What is still open meets an attack, then optimised slopes, and then branching.
/// </summary>
internal sealed class CrownEvaluator : ClassifierEvaluator<CrownTally, int, CrownFinding>
{
    /// <summary>The points of a ball at which the runtime is tried before its input is certified.</summary>
    public const int Probes = 2;

    // 64 roundings of the largest logit in float32, or else four times the error that the runtime shows at the input.
    private const int ToleranceExponent = -18;
    private const double ErrorMultiple = 4;

    private readonly ModelOptions _model;
    private readonly CrownOptions _options;
    private readonly LayeredNetwork _network;
    private readonly MarginBounds _bounds;

    // Opened when an input first needs the attack, since libtorch is slow to load.
    private readonly Lazy<IDifferentiableModel?> _guide;

    public CrownEvaluator(Settings<CrownOptions> point, ClassifierFacts facts, IWorkspace workspace)
        : this(point, facts, workspace, ModelLowering.Of(point.Model!, facts.Shape, facts.Classes, workspace.Files))
    {
    }

    private CrownEvaluator(Settings<CrownOptions> point, ClassifierFacts facts, IWorkspace workspace, LayeredNetwork network)
        : base(point, point.Data, facts, batch: 1, workspace)
    {
        _model = point.Model!;
        _options = point.Method;
        _network = network;
        _bounds = new MarginBounds(network, _options.Budget * 1e9, () => workspace.Cancellation.ThrowIfCancellationRequested());
        _guide = new(() =>
        {
            var guide = Gradients.Open(point, new AttackOptions(), facts.Shape, workspace);
            guide?.Expect(facts.Scores);
            return guide;
        });
    }

    public override CrownTally Start(int item) => new(null);

    public override CrownFinding Evaluate(int item, int unit)
    {
        var (input, subject) = (Read(item), Data.Identify(item));
        var evidence = Answer(input);
        var label = subject.Class >= 0 ? subject.Class : evidence.Answer;
        var known = _bounds.About(_options.About(input, Facts));
        var margins = _bounds.Intervals(known, label);
        evidence = evidence with { IntervalMargin = Least(margins) };
        var work = 0L;
        if (_options.Bound >= BoundKind.Crown)
        {
            (var linear, work) = _bounds.Crown(known, label);
            margins = [.. margins.Zip(linear, Math.Max)];
            evidence = evidence with { CrownMargin = Least(margins), OverBudget = _bounds.IsOverBudget(work) ? true : null };
        }

        bool IsOpen() => CrownCertifier.Judge(subject, evidence).Status == Verdict.Unknown;
        var passes = 1L;
        if (IsOpen() && _options.AttackSteps > 0)
        {
            var attack = new BallAttack(Model, _guide.Value, _options, Facts, Workspace);
            evidence = evidence with { Adversary = Break(attack, input, subject.Idx, label, margins, evidence.Tolerance) };
            passes += attack.Passes;
        }

        if (IsOpen() && _options.Bound >= BoundKind.Optimised)
        {
            var optimised = _bounds.Optimised(known, label, _options.SlopeSteps, work, evidence.Tolerance);
            margins = [.. margins.Zip(optimised, Math.Max)];
            evidence = evidence with { OptimisedMargin = Least(margins) };
        }

        if (IsOpen() && _options.Bound == BoundKind.Branched)
        {
            var least = _bounds.Branched(known, label, margins, _options.SlopeSteps, _options.Cases, evidence.Tolerance);
            evidence = evidence with { BranchedMargin = Least([least]) };
        }

        if (CrownCertifier.Judge(subject, evidence).Certified)
        {
            evidence = evidence with { Adversary = Probe(input, known.Ball, subject.Idx, label) };
            passes += Probes;
        }

        var open = IsOpen() && _options.Vnnlib ? VnnLib.Of(subject.Idx, label, known.Ball, _network) : null;
        return new CrownFinding(evidence, passes, open)
        {
            Network = item == 0 && _options.Vnnlib ? VnnLib.BuiltInNetwork(_model, Workspace.Files) : null,
        };
    }

    public override void Dispose()
    {
        if (_guide.IsValueCreated)
        {
            _guide.Value?.Dispose();
        }

        base.Dispose();
    }

    private static double? Least(double[] margins) => margins.Min() is var least && double.IsFinite(least) ? Outward.Below(least) : null;

    private CrownEvidence Answer(Sample input)
    {
        input.Values.CopyTo(Model.Input(1, input.Shape));
        var answer = Model.Run()[0];
        var logits = _network.Logits(input.Values);
        RuntimeAgreement.Require(_network, logits, answer, "this input");

        // After a softmax, logits that differ by less than the rounding of 1 tie.
        var scale = Math.Max(logits.Max(Math.Abs), _network.Ending == Ending.Logits ? 0 : 1);
        var tolerance = Math.Max(Math.ScaleB(scale, ToleranceExponent), ErrorMultiple * _network.Distance(logits, answer));

        // A power of 2 seldom shows the last bits of the runtime's answer, which may differ between processors.
        return new CrownEvidence(Scores.Top(answer), Math.Pow(2, Math.Ceiling(Math.Log2(Math.Max(tolerance, float.Epsilon)))));
    }

    /// <summary>Compares the runtime with the graph at two opposite corners of the ball.</summary>
    /// <returns>Another class than the label, if the runtime gives one there.</returns>
    private int? Probe(Sample input, Ball ball, int idx, int label)
    {
        var random = new RandomStream(new NoiseKey(Seed, idx, NoiseKey.TrialPhase), 0);
        var changes = Array.ConvertAll(input.Values, _ => random.NextInt(2) == 0 ? -_options.Epsilon : _options.Epsilon);
        int? adversary = null;
        foreach (var direction in (int[])[1, -1])
        {
            var corner = ball.Confine([.. input.Values.Zip(changes, (value, change) => (float)(value + (direction * change)))]);
            corner.CopyTo(Model.Input(1, input.Shape));
            var answer = Model.Run()[0];
            RuntimeAgreement.Require(_network, _network.Logits(corner), answer, "a point of this input's ball");
            adversary ??= Scores.Top(answer) is var top && top != label ? top : null;
        }

        return adversary;
    }

    private int? Break(BallAttack attack, Sample input, int idx, int label, double[] margins, double tolerance)
    {
        int[] rivals = [.. Enumerable.Range(0, margins.Length).OrderBy(rival => margins[rival])];
        var open = rivals[..Math.Max(1, margins.Count(margin => margin <= tolerance))];
        return Enumerable.Range(0, _options.AttackRestarts)
            .Select(restart => (int?)attack.Search(input, label, open, restart, _options.AttackSteps, new NoiseKey(Seed, idx, restart)))
            .FirstOrDefault(found => found != label);
    }
}
