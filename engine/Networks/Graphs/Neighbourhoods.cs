using Certify.Engine.Data.Graphs;
using static TorchSharp.torch;

namespace Certify.Engine.Networks.Graphs;

/// <summary>A graph's edges on a device, with a loop at every node, in the forms that message passing needs. It owns its tensors.</summary>
internal sealed class Neighbourhoods : IDisposable
{
    private readonly Dictionary<int, (Bags Senders, Tensor Receivers)> _byHeads = [];
    private readonly SparseRows _edges;
    private readonly Device _device;
    private readonly Tensor _normalised;

    public Neighbourhoods(SparseRows neighbours, Device device)
    {
        using var scope = NewDisposeScope();
        _edges = SparseRows.Of(
            Enumerable.Range(0, neighbours.Rows).Select(node => neighbours[node].ToArray().Append(node)), neighbours.Rows);
        _device = device;
        var weights =
            _edges.RowOfEach().Zip(_edges.Columns, (to, from) => (float)(1 / Math.Sqrt((double)_edges[to].Length * _edges[from].Length)));
        _normalised = tensor(weights.ToArray(), device: device).DetachFromDisposeScope();
    }

    /// <summary>So many nodes that only hear themselves.</summary>
    public static Neighbourhoods Isolated(int nodes, Device device) => new(new SparseRows(new int[nodes + 1], [], nodes), device);

    /// <summary>For each node i, the sum over itself and its neighbours j of their values ÷ √(dᵢdⱼ) (Kipf and Welling, 2017).</summary>
    public Tensor Convolve(Tensor values) => Edges().Senders.Times(values, _normalised);

    /// <summary>The edges of as many copies of the graph as there are heads. Node i of head h is number i × heads + h.</summary>
    public (Bags Senders, Tensor Receivers) Edges(int heads = 1)
    {
        if (!_byHeads.TryGetValue(heads, out var edges))
        {
            using var scope = NewDisposeScope();
            var copies = SparseRows.Of(
                Enumerable.Range(0, _edges.Rows * heads)
                    .Select(row => _edges[row / heads].ToArray().Select(node => (node * heads) + (row % heads))),
                _edges.Rows * heads);
            _byHeads[heads] = edges = (Bags.Of(copies, _device), Bags.Indices(copies.RowOfEach(), _device));
            scope.Detach(edges.Senders.Columns, edges.Senders.Starts, edges.Receivers);
        }

        return edges;
    }

    public void Dispose()
    {
        _normalised.Dispose();
        foreach (var (senders, receivers) in _byHeads.Values)
        {
            senders.Columns.Dispose();
            senders.Starts.Dispose();
            receivers.Dispose();
        }
    }
}
