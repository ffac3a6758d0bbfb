using System.Collections.Concurrent;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine.Data.Segmentation;
using Certify.Engine.Images;
using Certify.Engine.Models.Segmentation;
using static TorchSharp.torch;

namespace Certify.Engine.Training.Data;

/// <summary>A class for each pixel of an image, or each point of a cloud.</summary>
internal sealed record SegmentationTask : TrainingTask
{
    public const string Name = Networks.Architecture.SegmentationTask;

    [Option("The images or clouds, and their masks.")]
    public required SegmentationData Data { get; init; }

    public override bool Recognises(IInputFiles files)
    {
        using var data = SegmentationSet.Open(Data, files, training: true);
        try
        {
            return data.Label(0) is { Values.Length: > 1 } mask && (mask.Height > 1 || data.AreClouds);
        }
        catch (ItemFailedException)
        {
            return true;
        }
    }

    public override TrainingSet Open(DataRequest request) =>
        new Set(SegmentationSet.Open(Data, request.Files, request.Channels, training: true), request.Augmentation);

    private sealed class Set(SegmentationSet data, Augmentation augmentation) : SampleSet(data, augmentation)
    {
        private const long CachePixels = 1L << 27;

        private readonly IndexMask?[] _cache = new IndexMask?[data.Count];
        private readonly ConcurrentDictionary<int, string> _corrupt = new();
        private long _cachedPixels;
        private int? _outputs;

        public override int Outputs => _outputs ??= Math.Max(2, ClassNames?.Count ?? data.Rules.Values?.Count ?? data.Rules.Classes
            ?? 1 + Positions.Max(position => Math.Min(Mask(position)?.Values.Max() ?? 0, LabelRules.MaxClasses)));

        public override bool AreClouds => data.AreClouds;

        public override string Metric => AreClouds ? "point accuracy" : "pixel accuracy";

        public override IEnumerable<string> Warnings => _corrupt.IsEmpty
            ? base.Warnings
            : [$"{_corrupt.Count} masks cannot be read and were left out. The first: {_corrupt.MinBy(pair => pair.Key).Value}",
                .. base.Warnings];

        public override Tensor Forward(Trainee model, Batch batch) => DenseLogits.Of(model.Forward(batch.Inputs), batch.Inputs);

        // A window can hold nothing but ignored pixels, and their mean would be NaN.
        public override Tensor Loss(Tensor outputs, Tensor targets) => data.IsLabelled
            ? nn.functional.cross_entropy(outputs, targets, ignore_index: Ignored, reduction: nn.Reduction.Sum) / targets.ne(Ignored).sum()
                .clamp_min(1)
            : throw new InputException("data has no masks to learn from. Set data.labels to their folder.");

        protected override Pending<Tensor> Targets(IReadOnlyList<(int Position, Placement Placement)> items)
        {
            var (_, height, width) = Shape;
            var classes = new int[items.Count * Shape.Pixels];
            Array.Fill(classes, Ignored);
            foreach (var (row, (position, placement)) in items.Index())
            {
                if (Mask(position) is not { } mask)
                {
                    continue;
                }

                var window = classes.AsSpan(row * Shape.Pixels, Shape.Pixels);
                placement.Apply(mask.Values, window, Ignored);
                if (System.Numerics.Tensors.TensorPrimitives.Max<int>(window) is var last && last >= Outputs)
                {
                    throw new InputException(
                        $"data: the mask of {data.Identify(position).Id} has class {last}, but the data names {Outputs} classes. "
                        + "Set data.ignore to a value that marks unlabelled pixels.");
                }
            }

            return device => tensor(classes, [items.Count, height, width], device: device).to(ScalarType.Int64);
        }

        private IndexMask? Mask(int position)
        {
            try
            {
                var mask = _cache[position] ?? data.Label(position);
                if (_cache[position] is null && mask is not null && _cachedPixels < CachePixels)
                {
                    (_cache[position], _cachedPixels) = (mask, _cachedPixels + mask.Values.Length);
                }

                return mask;
            }
            catch (ItemFailedException failure)
            {
                _corrupt[position] = failure.Message;
                return null;
            }
        }
    }
}
