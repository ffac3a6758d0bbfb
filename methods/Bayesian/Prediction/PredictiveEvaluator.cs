using Certify.Core;
using Certify.Core.Contract;
using Certify.Engine.Data;
using Certify.Engine.Models;
using Certify.Engine.Models.Torch;
using Certify.Methods.Bayesian.Posteriors;
using Certify.Methods.Shared.Inspection.Blocks;
using static TorchSharp.torch;

namespace Certify.Methods.Bayesian.Prediction;

/// <summary>
/// Runs a block of inputs through one unit's networks. A regression's reading is each network's output. A classifier's is the sum of each
/// class's softmax, and then the sum of its square.
/// </summary>
internal sealed class PredictiveEvaluator : Evaluator<BlockTally<double[]>, int, BlockEntry<double[]>[]>
{
    private readonly PredictiveFacts _facts;
    private readonly IWorkspace _workspace;
    private readonly long _seed;
    private readonly IDataSet _data;
    private readonly Posterior _posterior;

    public PredictiveEvaluator(BayesianSettings point, PredictiveFacts facts, IWorkspace workspace)
    {
        _facts = facts;
        _workspace = workspace;
        _seed = point.Seed;
        _data = BayesianInspection.OpenData(point.Data, facts.Posterior.IsRegression, facts.Posterior.Channels, workspace.Files);
        _posterior = PosteriorFile.Read(point.Model, facts.Posterior.Shape, workspace);
    }

    public override IReadOnlyList<Subject> Identify(int item) => [.. Positions(item).Select(_data.Identify)];

    public override BlockTally<double[]> Start(int item) => new(0, [.. Positions(item).Select(_ => new BlockEntry<double[]>([]))]);

    public override BlockEntry<double[]>[] Evaluate(int item, int unit)
    {
        var (positions, length) = (Positions(item).ToList(), _facts.Posterior.Shape.Length);
        var values = new float[positions.Count * length];
        var errors = new string?[positions.Count];
        foreach (var (row, position) in positions.Index())
        {
            try
            {
                _facts.Posterior.Fitting(_data.Read(position)).Values.CopyTo(values, row * length);
            }
            catch (ItemFailedException failure)
            {
                errors[row] = failure.Message;
            }
        }

        var readings = Run(values, positions.Count, unit);
        return [.. readings.Zip(errors, (reading, error) => new BlockEntry<double[]>(
            [reading], error ?? (Array.TrueForAll(reading, double.IsFinite) ? null : "The network's outputs are NaN or infinite.")))];
    }

    public override void Dispose()
    {
        _posterior.Dispose();
        _data.Dispose();
    }

    private IEnumerable<int> Positions(int item) =>
        Enumerable.Range(item * _facts.Block, Math.Min(_facts.Block, _data.Count - (item * _facts.Block)));

    private IEnumerable<double[]> Run(float[] values, int inputs, int unit)
    {
        LibTorch.MakeRepeatable();
        using var timed = ModelTime.Start();
        using var scope = NewDisposeScope();
        var block = tensor(values).reshape(1, inputs, -1).to(ScalarType.Float64, device(_workspace.Device.ToString()));
        var isRegression = _facts.Posterior.IsRegression;
        var outputs = new List<Tensor>();
        var sums = zeros([inputs, 2 * _facts.Posterior.Outputs], ScalarType.Float64, block.device);
        for (int first = _facts.First(unit), end = _facts.First(unit + 1); first < end; first += _facts.Group)
        {
            _workspace.Cancellation.ThrowIfCancellationRequested();
            using var ofGroup = NewDisposeScope();
            var weights = _posterior.Networks(_seed, first, Math.Min(_facts.Group, end - first));
            var answers = _posterior.Layers.Aggregate(block, (flowing, layer) => layer.Apply(weights, flowing));
            if (isRegression)
            {
                outputs.Add(answers.squeeze(2).t().MoveToOuterDisposeScope());
            }
            else
            {
                var probabilities = answers.softmax(2);
                sums.add_(cat([probabilities, probabilities.square()], 2).sum(dim: 0L));
            }

            _workspace.CountPasses(weights.shape[0] * inputs);
        }

        var readings = isRegression ? cat(outputs, 1) : sums;
        return readings.contiguous().cpu().data<double>().ToArray().Chunk((int)readings.shape[1]);
    }
}
