using Certify.Core.Contract;
using Certify.Engine.Data;
using Certify.Engine.Models;
using Certify.Engine.Models.Torch;
using Certify.Methods.Bayesian.Masses;
using Certify.Methods.Bayesian.Posteriors;
using Certify.Methods.Bayesian.Propagation;
using Certify.Methods.Shared.Bounds;
using static TorchSharp.torch;

namespace Certify.Methods.Bayesian;

/// <summary>Propagates one input's box through a group of weight boxes, and attacks those that it cannot show to be safe.</summary>
internal sealed class BayesianEvaluator : Evaluator<BoxEvidence, BoxGroup, BoxEvidence>
{
    // Every input meets the same boxes, so a worker keeps as many groups as fit in this.
    private const long KeptBytes = 512L << 20;

    private readonly BayesianOptions _options;
    private readonly BayesianFacts _facts;
    private readonly IWorkspace _workspace;
    private readonly Posterior _posterior;
    private readonly IDataSet _data;
    private readonly BoxFamily? _family;
    private readonly InputBox _box;
    private readonly WeightBoxes _typical;
    private readonly Dictionary<(int First, int Count), WeightBoxes> _kept = [];

    public BayesianEvaluator(Sampling<BayesianSettings, BayesianFacts> sampling, IWorkspace workspace)
    {
        var point = sampling.Shared;
        (_options, _facts, _workspace, _family) = (point.Method, sampling.Facts, workspace, sampling.Facts.Family(point));
        _data = BayesianInspection.OpenData(point.Data, _facts.IsRegression, _facts.Channels, workspace.Files);
        _posterior = PosteriorFile.Read(point.Model, _facts.Shape, workspace);
        _box = BayesianInspection.BoxOf(point, _facts, _posterior);
        using var scope = NewDisposeScope();
        _typical = _posterior.Typical();
    }

    public override IReadOnlyList<Subject> Identify(int item) => [_data.Identify(item)];

    public override BoxEvidence Start(int item)
    {
        using var scope = NewDisposeScope();
        var outputs = _posterior.Layers.Aggregate(Read(item), (values, layer) => layer.Apply(_typical.Centre, values));
        var mean = Specification.Rows((_facts.IsRegression ? outputs : outputs.softmax(2)).mean([0], keepdim: true))[0];
        var estimate = _facts.IsRegression ? Outward.Below(mean[0]) : Array.IndexOf(mean, mean.Max());
        var label = _options.Around == Around.Label ? _data.Identify(item).Label?.GetDouble() : null;
        return new BoxEvidence(estimate, label ?? estimate, "", [], []);
    }

    public override BoxEvidence Evaluate(int item, BoxGroup unit)
    {
        _workspace.Cancellation.ThrowIfCancellationRequested();
        using var scope = NewDisposeScope();
        var (input, key) = (Read(item), (unit.First, unit.Count));
        var boxes = _kept.GetValueOrDefault(key) ?? _posterior.Boxes(_family, unit.First, unit.Count);
        var bytes = (_kept.Values.Sum(group => group.Count) + unit.Count) * _posterior.Weights * WeightBoxes.Copies * sizeof(double);
        using var passing = _kept.ContainsKey(key) || (bytes <= KeptBytes && _kept.TryAdd(key, boxes)) ? null : boxes;
        var specification = _facts.IsRegression
            ? new ValueSpecification(unit.Reference, _options.Tolerance!.Value)
            : (Specification)new ClassSpecification((int)unit.Reference);
        var (bounds, verdicts) = Judge(boxes, input, specification);
        _workspace.CountPasses(unit.Count);
        double Down(double value) => _facts.IsRegression ? Outward.Below(value) : Outward.Down(value - SoftmaxBounds.Error);
        double Up(double value) => _facts.IsRegression ? Outward.Above(value) : Outward.Up(value + SoftmaxBounds.Error);
        var (lower, upper) = (bounds.SelectMany(box => box.Lower).Select(Down), bounds.SelectMany(box => box.Upper).Select(Up));
        return new BoxEvidence(0, unit.Reference, verdicts, [.. lower], [.. upper]);
    }

    public override void Dispose()
    {
        foreach (var owned in _kept.Values.Concat<IDisposable>([_typical, _posterior, _data]))
        {
            owned.Dispose();
        }
    }

    private (IReadOnlyList<BoxBounds> Bounds, string Verdicts) Judge(WeightBoxes boxes, Tensor input, Specification specification)
    {
        using var timed = ModelTime.Start();
        IReadOnlyList<BoxBounds> Over(Interval inputs) =>
            specification.Judge(new NetworkBounds(_posterior.Layers, boxes, inputs, _options.Propagation));

        // The bounds cover a little more than the exact box, and a little around the attack's input, which thus meets the exact box.
        var (box, doubt) = (_box.About(input), _box.Doubt(input));
        var bounds = Over(box.Widen(doubt));
        var attacked = bounds.Any(known => !known.Safe && !known.Unsafe)
            && BoxAttack.Run(_posterior.Layers, boxes.Centre, specification, input, box, _options.Steps) is (var found, true)
            ? Over(new Interval(found, found).Widen(doubt))
            : bounds;
        return (bounds, string.Concat(bounds.Zip(attacked, (whole, point) =>
            whole.Safe ? BoxEvidence.Safe : whole.Unsafe || point.Unsafe ? BoxEvidence.Unsafe : BoxEvidence.Unknown)));
    }

    private Tensor Read(int item)
    {
        LibTorch.MakeRepeatable();
        return tensor(_facts.Fitting(_data.Read(item)).Values).reshape(1, 1, -1).to(ScalarType.Float64, _typical.Lower.device);
    }
}
