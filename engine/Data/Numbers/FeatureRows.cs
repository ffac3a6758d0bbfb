using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using Certify.Core;

namespace Certify.Engine.Data.Numbers;

/// <summary>Rows of numbers in memory. Each feature is a channel of its own, so that training standardises each by itself.</summary>
/// <param name="numbers">The place of each row in its file, from 0.</param>
internal sealed class FeatureRows(IReadOnlyList<float[]> rows, IReadOnlyList<int> numbers, IReadOnlyList<string> files) : IInputSource
{
    public const int MaxValues = 1 << 28;

    public int Count => rows.Count;

    public InputKind Kind => InputKind.Features;

    public IReadOnlyList<string>? Headings { get; init; }

    public IEnumerable<string> Files => files;

    public string Name(int index) => $"{numbers[index]}";

    public Sample Read(int index) => TensorPrimitives.IsFiniteAll<float>(rows[index])
        ? new Sample(new Shape(rows[index].Length, 1, 1), [.. rows[index]])
        : throw new ItemFailedException($"Row {numbers[index]} holds NaN or infinite values.");

    public void Hash(ContentHash hash, Selection selection)
    {
        foreach (var index in selection.Indices)
        {
            hash.Add(numbers[index]);
            hash.Add(MemoryMarshal.AsBytes(rows[index].AsSpan()));
        }
    }

    public void Dispose()
    {
    }
}
