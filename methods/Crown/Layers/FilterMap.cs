using System.Runtime.CompilerServices;

namespace Certify.Methods.Crown.Layers;

/// <summary>A dense matrix, held in both orders, since bounds go through it both ways.</summary>
internal sealed class Filters
{
    /// <param name="weight">Given the output and the tap.</param>
    public Filters(int outputs, int taps, Func<int, int, double> weight)
    {
        Outputs = outputs;
        Taps = taps;
        ByOutput = new double[outputs * taps];
        ByTap = new double[outputs * taps];
        for (var output = 0; output < outputs; output++)
        {
            for (var tap = 0; tap < taps; tap++)
            {
                ByOutput[(output * taps) + tap] = weight(output, tap);
                ByTap[(tap * outputs) + output] = ByOutput[(output * taps) + tap];
            }
        }
    }

    public int Outputs { get; }

    public int Taps { get; }

    public double[] ByOutput { get; }

    public double[] ByTap { get; }
}

/// <summary>One use of some filters: a place of a convolution, or a row of a matrix product.</summary>
/// <param name="Inputs">The value under each tap; −1 for padding.</param>
/// <param name="First">The output of the first filter. The others follow, <paramref name="Stride"/> apart.</param>
internal sealed record FilterUse(Filters Filters, int[] Inputs, int First, int Stride);

/// <summary>A convolution or a matrix product. One thread uses an instance at a time.</summary>
internal sealed class FilterMap(int source, FilterUse[] uses) : LinearMap(source)
{
    private readonly int[] _useOf = UseOfEachOutput(uses);
    private readonly bool[] _reached = new bool[uses.Length];
    private readonly Entry[] _outputs = new Entry[uses.Max(use => use.Filters.Outputs)];
    private readonly Entry[] _taps = new Entry[uses.Max(use => use.Filters.Taps)];
    private readonly Pack[] _factors = new Pack[uses.Max(use => Math.Max(use.Filters.Outputs, use.Filters.Taps))];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Spread(IntervalSum[] inputs, IntervalSum[] sums)
    {
        foreach (var (filters, under, first, stride) in uses)
        {
            for (var output = 0; output < filters.Outputs; output++)
            {
                var weights = filters.ByOutput.AsSpan(output * filters.Taps, filters.Taps);
                var sum = sums[first + (output * stride)];
                for (var tap = 0; tap < under.Length; tap++)
                {
                    if (under[tap] >= 0)
                    {
                        sum = sum.Plus(inputs[under[tap]], weights[tap]);
                    }
                }

                sums[first + (output * stride)] = sum;
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override long Backward(PackedLayer outputs, PackedLayer inputs, Ranges ranges)
    {
        var products = 0L;
        foreach (var reached in Reached(outputs))
        {
            var use = uses[reached];
            var live = LiveOutputs(use, outputs);
            var taps = TapsWhere(use, ranges.IsZero, false);
            Multiply(use.Filters.ByTap, use.Filters.Outputs, taps, live, outputs.Packs, inputs);
            products += (long)taps.Length * live.Length;
        }

        return products;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Forward(PackedLayer inputs, PackedLayer outputs)
    {
        foreach (var reached in Reached(outputs))
        {
            var use = uses[reached];
            var live = LiveOutputs(use, outputs);
            var taps = TapsWhere(use, inputs.Live, true);
            Multiply(use.Filters.ByOutput, use.Filters.Taps, live, taps, inputs.Packs, outputs);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Multiply(double[] matrix, int width, ReadOnlySpan<Entry> rows, ReadOnlySpan<Entry> columns, Pack[] layer, PackedLayer sums)
    {
        // In the layer, channels often lie a power of 2 apart, and would evict each other from the cache.
        var factors = _factors.AsSpan(0, columns.Length);
        for (var column = 0; column < columns.Length; column++)
        {
            factors[column] = layer[columns[column].InLayer];
        }

        for (var row = 0; row < rows.Length; row += 2)
        {
            var next = Math.Min(row + 1, rows.Length - 1);
            var firstWeights = matrix.AsSpan(rows[row].InMatrix * width, width);
            var secondWeights = matrix.AsSpan(rows[next].InMatrix * width, width);
            var (first, second) = TwoRows(firstWeights, secondWeights, columns, factors);
            sums.Add(rows[row].InLayer, first);
            if (next > row)
            {
                sums.Add(rows[next].InLayer, second);
            }
        }
    }

    // Two rows at once keep eight independent sums in registers, and share each load. Inlined, the sums would be spilled in each round.
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static (Pack First, Pack Second) TwoRows(
        ReadOnlySpan<double> firstWeights, ReadOnlySpan<double> secondWeights, ReadOnlySpan<Entry> columns, ReadOnlySpan<Pack> factors)
    {
        Pack first = default;
        Pack second = default;
        for (var column = 0; column < columns.Length; column++)
        {
            var factor = factors[column];
            first = first.Plus(factor, firstWeights[columns[column].InMatrix]);
            second = second.Plus(factor, secondWeights[columns[column].InMatrix]);
        }

        return (first, second);
    }

    private static int[] UseOfEachOutput(FilterUse[] uses)
    {
        var owners = new int[uses.Sum(use => use.Filters.Outputs)];
        foreach (var (index, use) in uses.Index())
        {
            for (var output = 0; output < use.Filters.Outputs; output++)
            {
                owners[use.First + (output * use.Stride)] = index;
            }
        }

        return owners;
    }

    /// <summary>The uses that have a live output.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private LiveIndices Reached(PackedLayer outputs)
    {
        Array.Clear(_reached);
        foreach (var output in outputs)
        {
            _reached[_useOf[output]] = true;
        }

        return new LiveIndices(_reached);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ReadOnlySpan<Entry> LiveOutputs(FilterUse use, PackedLayer outputs)
    {
        var count = 0;
        for (var output = 0; output < use.Filters.Outputs; output++)
        {
            var index = use.First + (output * use.Stride);
            _outputs[count] = new Entry(output, index);
            count += outputs.Live[index] ? 1 : 0;
        }

        return _outputs.AsSpan(0, count);
    }

    /// <summary>The taps whose input has this flag. Dead ReLUs follow no pattern, so counting them without a branch is faster.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ReadOnlySpan<Entry> TapsWhere(FilterUse use, bool[] flags, bool wanted)
    {
        var count = 0;
        for (var tap = 0; tap < use.Inputs.Length; tap++)
        {
            var input = use.Inputs[tap];
            if (input >= 0)
            {
                _taps[count] = new Entry(tap, input);
                count += flags[input] == wanted ? 1 : 0;
            }
        }

        return _taps.AsSpan(0, count);
    }

    private readonly record struct Entry(int InMatrix, int InLayer);
}
