using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine.Data;
using Certify.Engine.Data.MultiLabel;
using static TorchSharp.torch;

namespace Certify.Engine.Training.Data;

/// <summary>Any number of classes for each input, learnt with the asymmetric loss of Ben-Baruch et al. (2021).</summary>
internal sealed record MultiLabelTask : TrainingTask
{
    public const string Name = "multi-label";

    [Option("The inputs and their sets of classes.")]
    public required DataOptions Data { get; init; }

    [Option("How much less a present class counts once it is learnt.", Min = 0, Max = 10)]
    public double GammaPositive { get; init; }

    [Option("The same for an absent class. With both gammas and the margin at 0, the loss is binary cross-entropy.", Min = 0, Max = 10)]
    public double GammaNegative { get; init; } = 4;

    [Option("An absent class whose probability is below this adds no loss.", Min = 0, Below = 1)]
    public double Margin { get; init; } = 0.05;

    public override bool Recognises(IInputFiles files)
    {
        var given = new DataLocation(Data, files, training: true);
        if (MultiLabelFormats.OwnFormat(given) is not null)
        {
            return true;
        }

        using var data = MultiLabelFormats.Open(given, channels: null);
        return !data.MayBeSingleLabel;
    }

    public override TrainingSet Open(DataRequest request) =>
        new Set(this, DataSets.OpenMultiLabel(Data, request.Files, request.Channels, training: true), request.Augmentation);

    /// <summary>Each input's loss, summed over the classes.</summary>
    public Tensor Losses(Tensor logits, Tensor targets)
    {
        var probability = logits.sigmoid();
        var shifted = (probability - Margin).clamp_min(0);
        var absent = Margin > 0 ? (-shifted).log1p() : nn.functional.logsigmoid(-logits);

        // A power below 1 has an infinite slope at 0.
        static Tensor Weight(Tensor error, double gamma) => error.clamp_min(1e-12).pow(gamma);

        var present = Weight(1 - probability, GammaPositive) * nn.functional.logsigmoid(logits);
        return -where(targets.gt(0), present, Weight(shifted, GammaNegative) * absent).sum(1);
    }

    private sealed class Set(MultiLabelTask task, IMultiLabelSet data, Augmentation augmentation) : SampleSet(data, augmentation)
    {
        private readonly int[][] _labels = [.. Enumerable.Range(0, data.Count).Select(data.Label)];

        public override int Outputs { get; } = data.Classes;

        public override string Metric => "F1";

        public override Tensor Losses(Tensor outputs, Tensor targets) => task.Losses(outputs, targets);

        public override Tensor Loss(Tensor outputs, Tensor targets) => Losses(outputs, targets).mean();

        // Over all classes at threshold ½: twice the hits, out of the predicted and the present.
        public override Score Score(Tensor outputs, Tensor targets)
        {
            var (predicted, present) = (outputs.gt(0), targets.gt(0));
            return new Score(2 * (predicted & present).sum().item<long>(), (predicted.sum() + present.sum()).item<long>());
        }

        protected override Pending<Tensor> Targets(IReadOnlyList<(int Position, Placement Placement)> items)
        {
            var marks = new float[items.Count * Outputs];
            foreach (var (row, (position, _)) in items.Index())
            {
                Array.ForEach(_labels[position], c => marks[(row * Outputs) + c] = 1);
            }

            return device => tensor(marks, [items.Count, Outputs], device: device);
        }
    }
}
