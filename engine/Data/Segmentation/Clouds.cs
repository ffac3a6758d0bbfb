using Certify.Core;
using Certify.Engine.Images;

namespace Certify.Engine.Data.Segmentation;

/// <summary>Point clouds as inputs: a row of points whose channels are x, y and z, then any normals, then any category.</summary>
/// <param name="channels">The model's, where known.</param>
/// <param name="normalise">The format's default.</param>
internal abstract class Clouds(SegmentationData options, int? channels, bool normalise) : IInputSource, IMaskSource
{
    public const int Coordinates = 3;

    private readonly bool _normalise = options.Normalise ?? normalise;

    /// <summary>Whether each cloud is centred and scaled into the unit ball as it is read.</summary>
    public bool AreNormalised => _normalise;

    public abstract int Count { get; }

    public InputKind Kind => InputKind.Points;

    public abstract IEnumerable<string> Files { get; }

    /// <summary>The channels that mark an object's category.</summary>
    protected virtual int CategoryChannels => 0;

    private bool KeepsNormals => options.Normals ?? channels != Coordinates + CategoryChannels;

    public abstract string Name(int index);

    public Sample Read(int index)
    {
        var cloud = Checked(index);
        var (picked, kept) = (Picked(cloud), KeepsNormals ? cloud.Columns : Coordinates);
        var shape = new Shape(kept + CategoryChannels, 1, picked.Length);
        var values = new float[shape.Length];
        var (centre, radius) = _normalise ? Ball(cloud) : (new double[Coordinates], 1);
        for (var at = 0; at < kept * picked.Length; at++)
        {
            var (column, point) = Math.DivRem(at, picked.Length);
            var value = cloud.Values[(picked[point] * cloud.Columns) + column];
            values[at] = column < Coordinates ? (float)((value - centre[column]) / radius) : value;
        }

        if (CategoryChannels > 0)
        {
            values.AsSpan((kept + cloud.Category) * picked.Length, picked.Length).Fill(1);
        }

        return new Sample(shape, values) { EnlargedFrom = picked.Length > cloud.Points ? shape with { Width = cloud.Points } : null };
    }

    public IndexMask ReadMask(int index)
    {
        var cloud = Checked(index);
        var parts = cloud.Parts ?? throw new ItemFailedException($"The cloud {Name(index)} has no part labels.");
        var picked = Array.ConvertAll(Picked(cloud), point => parts[point]);
        return new IndexMask(1, picked.Length, picked);
    }

    public void Hash(ContentHash hash, Selection selection)
    {
        hash.Add($"cloud points {options.Points} normals {KeepsNormals} normalise {_normalise} categories {CategoryChannels}");
        foreach (var index in selection.Indices)
        {
            HashCloud(hash, index);
        }
    }

    public void HashMask(ContentHash hash, int index)
    {
        // The labels are stored with the points, and were hashed with them.
    }

    public abstract void Dispose();

    protected abstract void HashCloud(ContentHash hash, int index);

    /// <exception cref="ItemFailedException">The cloud is corrupt.</exception>
    protected abstract StoredCloud Load(int index);

    private static (double[] Centre, double Radius) Ball(StoredCloud cloud)
    {
        var points = Enumerable.Range(0, cloud.Points);
        double[] centre =
            [.. Enumerable.Range(0, Coordinates).Select(axis => points.Average(at => (double)cloud.Values[(at * cloud.Columns) + axis]))];
        var radius = Math.Sqrt(
            points.Max(at => centre.Select((mean, axis) => Math.Pow(cloud.Values[(at * cloud.Columns) + axis] - mean, 2)).Sum()));
        return (centre, radius > 0 ? radius : 1);
    }

    private StoredCloud Checked(int index) => Load(index) switch
    {
        { Points: 0 or > SegmentationData.MaxPoints } cloud => throw new ItemFailedException(
            $"The cloud {Name(index)} has {cloud.Points:N0} points; the limits are 1 and {SegmentationData.MaxPoints:N0}."),
        var cloud when !Array.TrueForAll(cloud.Values, float.IsFinite) => throw new ItemFailedException(
            $"The cloud {Name(index)} holds NaN or infinite values."),
        var cloud => cloud,
    };

    private int[] Picked(StoredCloud cloud) =>
        [.. Enumerable.Range(0, options.Points ?? cloud.Points)
            .Select(place => (int)((long)place * cloud.Points / (options.Points ?? cloud.Points)))];

    /// <param name="Values">Point by point, <paramref name="Columns"/> each.</param>
    protected sealed record StoredCloud(float[] Values, int Columns, int[]? Parts, int Category = 0)
    {
        public int Points => Values.Length / Columns;
    }
}
