using Certify.Core;
using Certify.Core.Contract;
using Certify.Engine;
using Certify.Engine.Data;
using Certify.Engine.Models;

namespace Certify.Methods.Shared.Inspection.Blocks;

/// <summary>Runs a block of inputs batch by batch. A corrupt input or a NaN fails its own row, never those that share its batch.</summary>
/// <param name="block">The inputs of an item.</param>
internal abstract class BlockEvaluator<TReading>(
    ModelSettings settings, DataOptions data, ClassifierFacts facts, int batch, int block, IWorkspace workspace, bool gradients = false)
    : ClassifierEvaluator<BlockTally<TReading>, int, BlockEntry<TReading>[]>(settings, data, facts, batch, workspace, gradients)
{
    public override IReadOnlyList<Subject> Identify(int item) => [.. Positions(item).Select(Data.Identify)];

    public override BlockTally<TReading> Start(int item) => new(0, [.. Positions(item).Select(_ => new BlockEntry<TReading>([]))]);

    public override BlockEntry<TReading>[] Evaluate(int item, int unit)
    {
        var entries = new SortedList<int, BlockEntry<TReading>>(block);
        foreach (var positions in Positions(item).Chunk(Batch))
        {
            Workspace.Cancellation.ThrowIfCancellationRequested();
            List<(int Position, Sample Input)> inputs = [];
            foreach (var position in positions)
            {
                try
                {
                    inputs.Add((position, Read(position)));
                }
                catch (ItemFailedException failure)
                {
                    entries[position] = new([], failure.Message);
                }
            }

            Isolate(inputs, unit, entries);
        }

        return [.. entries.Values];
    }

    /// <summary>A reading for each input of one batch.</summary>
    /// <exception cref="ItemFailedException">One of them cannot be read; each is then tried alone.</exception>
    protected abstract TReading[] Run(IReadOnlyList<(int Position, Sample Input)> inputs, int unit);

    /// <summary>The model's answer for the inputs as they are.</summary>
    protected ModelOutput Answer(IReadOnlyList<(int Position, Sample Input)> inputs)
    {
        var buffer = Model.Input(inputs.Count, Facts.Shape);
        foreach (var (row, (_, input)) in inputs.Index())
        {
            input.Values.CopyTo(buffer[(row * Facts.Shape.Length)..]);
        }

        return Model.Run();
    }

    private IEnumerable<int> Positions(int item) => Enumerable.Range(item * block, Math.Min(block, Data.Count - (item * block)));

    private void Isolate(List<(int Position, Sample Input)> inputs, int unit, SortedList<int, BlockEntry<TReading>> entries)
    {
        try
        {
            foreach (var (row, reading) in (inputs.Count == 0 ? [] : Run(inputs, unit)).Index())
            {
                entries[inputs[row].Position] = new([reading]);
            }
        }
        catch (ItemFailedException failure) when (inputs.Count == 1)
        {
            entries[inputs[0].Position] = new([], failure.Message);
        }
        catch (ItemFailedException)
        {
            inputs.ForEach(input => Isolate([input], unit, entries));
        }
    }
}
