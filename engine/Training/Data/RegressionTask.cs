using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine.Data;
using Certify.Engine.Data.Numbers;
using static TorchSharp.torch;

namespace Certify.Engine.Training.Data;

/// <summary>One real number for each input.</summary>
internal sealed record RegressionTask : TrainingTask
{
    public const string Name = "regression";

    private const int MostLikelyClasses = 1000;

    [Option("The inputs and their target values.")]
    public required DataOptions Data { get; init; }

    /// <summary>Whether some target can be no class.</summary>
    public override bool Recognises(IInputFiles files)
    {
        using var data = TargetSet.Open(new DataLocation(Data, files, training: true));
        var numbers = Enumerable.Range(0, data.Count).Select(data.Label).Where(double.IsFinite).ToList();
        return numbers.Exists(number => !double.IsInteger(number) || number >= Math.Max(MostLikelyClasses, data.Count));
    }

    public override TrainingSet Open(DataRequest request) =>
        new RegressionSet(TargetSet.Open(new DataLocation(Data, request.Files, training: true)), request.Augmentation);
}

/// <summary>
/// The network predicts the standardised target; <see cref="Forward"/> and the model's file carry it back to the data's units.
/// </summary>
internal sealed class RegressionSet : SampleSet
{
    /// <summary>The extra tensor that holds the targets' mean and deviation.</summary>
    public const string ScaleTensor = "target_scale";

    private readonly double[] _targets;

    public RegressionSet(IDataSet<double> data, Augmentation augmentation)
        : base(data, augmentation)
    {
        _targets = [.. Enumerable.Range(0, data.Count).Select(data.Label)];
        Mean = _targets.Average();
        Deviation = Math.Sqrt(_targets.Average(target => (target - Mean) * (target - Mean)));
        if (!(Deviation > 0))
        {
            data.Dispose();
            throw new InputException("data has no targets, or the same one in every row. Set data.label_column to the column to predict.");
        }
    }

    public double Mean { get; }

    public double Deviation { get; }

    public override int Outputs => 1;

    public override string Metric => "absolute error";

    public override IEnumerable<KeyValuePair<string, Tensor>> Extras => [new(ScaleTensor, tensor([Mean, Deviation]))];

    public override Tensor Forward(Trainee model, Batch batch) => (model.Forward(batch.Inputs) * Deviation) + Mean;

    public override Tensor Loss(Tensor outputs, Tensor targets) => Losses(outputs, targets).mean();

    public override Tensor Losses(Tensor outputs, Tensor targets) => ((outputs.flatten() - targets) / Deviation).square();

    public override Score Score(Tensor outputs, Tensor targets) =>
        new((double)(outputs.flatten() - targets).abs().sum().to(ScalarType.Float64), targets.shape[0]);

    protected override Pending<Tensor> Targets(IReadOnlyList<(int Position, Placement Placement)> items)
    {
        float[] targets = [.. items.Select(item => (float)_targets[item.Position])];
        return device => tensor(targets, device: device);
    }
}
