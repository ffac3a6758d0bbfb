namespace Certify.Engine.Training.Data;

/// <summary>Cuts a split into batches. Each is a function of the seed and its step, so an epoch can be taken up at any of them.</summary>
internal sealed class Batches(TrainingSet data, DataSplit split, int size, TrainingSeed seed)
{
    private const int LargestDefault = 128;
    private const int DefaultValues = 1 << 21;

    /// <summary>The remainder is spread over the batches: a last one of a single input would break batch norm.</summary>
    public int PerEpoch { get; } = Math.Max(1, (int)Math.Round((double)split.Training.Length / size));

    /// <summary>Small enough for a hundred updates an epoch where there are few inputs, and for memory where they are large.</summary>
    public static int DefaultSize(int items, Shape shape)
    {
        var size = Math.Min(Math.Clamp(items / 100, 16, LargestDefault), Math.Max(4, DefaultValues / shape.Length));
        return 1 << int.Log2(size);
    }

    /// <summary>The epoch's batches from a step of the training onwards; null for one of which nothing could be read.</summary>
    public IEnumerable<Pending<Batch>?> Training(int epoch, long firstStep)
    {
        int[] order = [.. split.Training];
        seed.Random("order", epoch).Shuffle(order);
        var start = (long)epoch * PerEpoch;
        int Edge(long step) => (int)((step - start) * order.Length / PerEpoch);
        for (var step = firstStep; step < start + PerEpoch; step++)
        {
            yield return data.Load(order[Edge(step)..Edge(step + 1)], seed.Random("augment", step));
        }
    }

    public IEnumerable<Pending<Batch>> Validation() =>
        split.Validation.Chunk(size).Select(positions => data.Load(positions, null)).OfType<Pending<Batch>>();
}
