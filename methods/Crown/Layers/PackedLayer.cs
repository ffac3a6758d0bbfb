using System.Runtime.CompilerServices;

namespace Certify.Methods.Crown.Layers;

/// <summary>
/// A <see cref="Pack"/> for some of a layer's values; the rest count as 0 and cost nothing. A bound on a value in a convolutional network
/// reaches only its receptive field, and passes no ReLU that is off.
/// </summary>
internal sealed class PackedLayer(int size)
{
    private Pack[]? _packs;

    /// <summary>Only those that are <see cref="Live"/> mean anything.</summary>
    public Pack[] Packs => _packs ??= new Pack[size];

    public bool[] Live { get; } = new bool[size];

    public bool IsEmpty { get; private set; } = true;

    /// <summary>One for each of a network's layers.</summary>
    public static PackedLayer[] For(LayeredNetwork network) => [.. network.Layers.Select(layer => new PackedLayer(layer.Size))];

    public static void Clear(PackedLayer[] layers)
    {
        foreach (var layer in layers.Where(layer => !layer.IsEmpty))
        {
            Array.Clear(layer.Live);
            layer.IsEmpty = true;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(int index, Pack pack)
    {
        ref var held = ref Packs[index];
        held = Live[index] ? held + pack : pack;
        Live[index] = true;
        IsEmpty = false;
    }

    /// <summary>Goes through the live indices.</summary>
    public LiveIndices GetEnumerator() => new(IsEmpty ? [] : Live);
}

/// <summary>Goes through the indices whose flag is set.</summary>
internal struct LiveIndices(bool[] live)
{
    public int Current { get; private set; } = -1;

    public readonly LiveIndices GetEnumerator() => this;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool MoveNext()
    {
        Current++;
        if (Current < live.Length && live[Current])
        {
            return true;
        }

        var skipped = live.AsSpan(Current).IndexOf(true);
        Current += skipped;
        return skipped >= 0;
    }
}
