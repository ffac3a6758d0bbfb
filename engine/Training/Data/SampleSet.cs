using System.Buffers;
using System.Collections.Concurrent;
using Certify.Core;
using Certify.Core.Options;
using Certify.Engine.Data;
using Certify.Engine.Networks;
using static TorchSharp.torch;
using TensorPrimitives = System.Numerics.Tensors.TensorPrimitives;

namespace Certify.Engine.Training.Data;

/// <summary>
/// A training set over an <see cref="IDataSet"/>: it decodes, caches, augments and stacks the inputs. A task adds the truths.
/// </summary>
internal abstract class SampleSet : TrainingSet
{
    private const long CacheBytes = 1L << 30;
    private const int MeasuredValues = 1 << 22;

    // A new array for each batch would be a large object, and bring on full collections that walk the whole cache.
    private static readonly ArrayPool<float> s_batches = ArrayPool<float>.Create(maxArrayLength: 1 << 22, maxArraysPerBucket: 8);

    private readonly IDataSet _data;
    private readonly Augmentation _augmentation;
    private readonly Sample?[] _cache;
    private readonly ConcurrentDictionary<int, string> _corrupt = new();
    private readonly Lazy<Shape> _shape;
    private long _cachedBytes;

    protected SampleSet(IDataSet data, Augmentation augmentation)
    {
        (_data, _augmentation, _cache) = (data, augmentation, new Sample?[data.Count]);
        _shape = new(() => augmentation.Cut(Positions.Select(Read).FirstOrDefault(sample => sample is not null)?.Shape
            ?? throw new InputException(
                $"data holds no readable, labelled input to train on. {_corrupt.Values.FirstOrDefault()}".TrimEnd())));
    }

    public override Shape Shape => _shape.Value;

    public override InputKind Kind => _data.Kind;

    public override IReadOnlyList<string>? ClassNames => _data.ClassNames;

    public override IReadOnlyList<string>? FeatureNames => _data.FeatureNames;

    public override IEnumerable<Finding> Findings => _data.Findings;

    public override IEnumerable<string> Warnings => _corrupt.IsEmpty
        ? []
        : [$"{_corrupt.Count} corrupt inputs were left out. The first: {_corrupt.MinBy(pair => pair.Key).Value}"];

    protected override IEnumerable<int> Positions => Enumerable.Range(0, _data.Count);

    public override string Hash() => _data.Hash("data").Sha256;

    public override Normalisation Measure(int[] positions)
    {
        var (sums, squares, count) = (new double[Shape.Channels], new double[Shape.Channels], 0L);
        var stride = Math.Max(1, positions.Length / Math.Max(64, MeasuredValues / Shape.Length));
        foreach (var sample in positions.Where((_, index) => index % stride == 0).Select(ReadFitting).OfType<Sample>())
        {
            count += sample.Shape.Pixels;
            for (var channel = 0; channel < Shape.Channels; channel++)
            {
                var plane = sample.Values.AsSpan(channel * sample.Shape.Pixels, sample.Shape.Pixels);
                sums[channel] += TensorPrimitives.Sum(plane);
                squares[channel] += TensorPrimitives.SumOfSquares(plane);
            }
        }

        var means = sums.Select(sum => sum / Math.Max(count, 1)).ToList();
        var deviations = squares.Zip(means, (square, mean) => Math.Sqrt((square / Math.Max(count, 1)) - (mean * mean)));

        // Dividing by the deviation of a channel that hardly varies would blow up any noise added to it. Features have any scale.
        var pixels = Kind == InputKind.Pixels;
        var divisors = deviations.Zip(means, (value, mean) => value > (pixels ? 0.01 : 1e-3 * Math.Abs(mean)) ? (float)value : 1);
        return new Normalisation([.. means.Select(mean => (float)mean)], [.. divisors]);
    }

    public sealed override Pending<Batch>? Load(int[] positions, Random? random)
    {
        var shape = Shape;
        var values = s_batches.Rent(checked(positions.Length * shape.Length));
        List<(int Position, Placement Placement)> items = [];
        foreach (var position in positions)
        {
            if (ReadFitting(position) is { } sample)
            {
                var placement = _augmentation.Place(sample.Shape, random);
                placement.Apply(sample.Values, values.AsSpan(items.Count * shape.Length, shape.Length), 0f);
                items.Add((position, placement));
            }
        }

        if (items.Count == 0)
        {
            return null;
        }

        var targets = Targets(items);
        return device => new Batch(ToTensor(values, [items.Count, shape.Channels, shape.Height, shape.Width]).to(device), targets(device));
    }

    public override void Dispose() => _data.Dispose();

    /// <summary>Gathers the truths of a batch, on the loading thread.</summary>
    protected abstract Pending<Tensor> Targets(IReadOnlyList<(int Position, Placement Placement)> items);

    private static Tensor ToTensor(float[] values, long[] dimensions)
    {
        var result = empty(dimensions, ScalarType.Float32);
        System.Runtime.InteropServices.MemoryMarshal.AsBytes(values.AsSpan(0, (int)result.NumberOfElements)).CopyTo(result.bytes);
        s_batches.Return(values);
        return result;
    }

    private Sample? ReadFitting(int position)
    {
        var sample = Read(position);
        return sample is null || _augmentation.Cut(sample.Shape) == Shape
            ? sample
            : throw new InputException(
                $"data: {_data.Identify(position).Id} is {sample.Shape}, but other inputs are {Shape}, and a batch needs one size. "
                + "Set data.resize and data.crop, or augment.window.");
    }

    private Sample? Read(int position)
    {
        if (_cache[position] is { } cached)
        {
            return cached;
        }

        try
        {
            var sample = _data.Read(position);
            if (_cachedBytes < CacheBytes)
            {
                _cache[position] = sample;
                _cachedBytes += sizeof(float) * (long)sample.Values.Length;
            }

            return sample;
        }
        catch (ItemFailedException failure)
        {
            _corrupt[position] = $"{_data.Identify(position).Id}: {failure.Message}";
            return null;
        }
    }
}
