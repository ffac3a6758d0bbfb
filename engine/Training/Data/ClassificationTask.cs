using Certify.Core;
using Certify.Core.Options;
using Certify.Engine.Data;
using static TorchSharp.torch;

namespace Certify.Engine.Training.Data;

/// <summary>One class for each input.</summary>
internal sealed record ClassificationTask : TrainingTask
{
    public const string Name = "classification";

    private const int MaxClasses = 1_000_000;

    [Option("The labelled inputs.")]
    public required DataOptions Data { get; init; }

    public override TrainingSet Open(DataRequest request) =>
        new Set(DataSets.OpenClassification(Data, request.Files, request.Channels, training: true), request.Augmentation);

    private sealed class Set(IDataSet<int> data, Augmentation augmentation) : SampleSet(data, augmentation)
    {
        private readonly int[] _labels = [.. Enumerable.Range(0, data.Count).Select(data.Label)];

        public override int Outputs => _labels.DefaultIfEmpty().Max() is var last && last < MaxClasses
            ? Math.Max(2, Math.Max(last + 1, ClassNames?.Count ?? 0))
            : throw new InputException($"data has the label {last}, and the limit is {MaxClasses:N0} classes. Number the classes from 0.");

        public override IEnumerable<string> Warnings => _labels.Count(DataSets.Unlabelled) is var count and > 0
            ? [$"{count} inputs have no label and were left out.", .. base.Warnings]
            : base.Warnings;

        protected override IEnumerable<int> Positions => base.Positions.Where(position => _labels[position] != DataSets.Unlabelled);

        protected override Pending<Tensor> Targets(IReadOnlyList<(int Position, Placement Placement)> items)
        {
            long[] labels = [.. items.Select(item => _labels[item.Position])];
            return device => tensor(labels, device: device);
        }
    }
}
