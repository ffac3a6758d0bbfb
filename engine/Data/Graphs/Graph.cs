namespace Certify.Engine.Data.Graphs;

/// <summary>A graph whose nodes have binary attributes and a class.</summary>
/// <param name="Neighbours">For each node, those that send it messages, itself excluded.</param>
/// <param name="Labels">−1 for an unlabelled node.</param>
/// <param name="Indices">Each node's index in the file, rising.</param>
internal sealed record Graph(SparseRows Neighbours, SparseRows Attributes, int[] Labels, int[] Indices)
{
    public int Nodes => Labels.Length;

    /// <summary>The position of the node with this index in the file; negative if it was dropped.</summary>
    public int Find(int index) => Array.BinarySearch(Indices, index);

    /// <summary>The graph among some of the nodes, which keep their order.</summary>
    public Graph Where(Func<int, bool> keep)
    {
        int[] kept = [.. Enumerable.Range(0, Nodes).Where(keep)];
        var renumbered = new int[Nodes];
        Array.Fill(renumbered, -1);
        foreach (var (position, node) in kept.Index())
        {
            renumbered[node] = position;
        }

        return new Graph(
            SparseRows.Of(
                kept.Select(node => Neighbours[node].ToArray().Select(other => renumbered[other]).Where(other => other >= 0)), kept.Length),
            SparseRows.Of(kept.Select(node => Attributes[node].ToArray()), Attributes.Width),
            [.. kept.Select(node => Labels[node])],
            [.. kept.Select(node => Indices[node])]);
    }

    /// <summary>The largest set of nodes that edges join in either direction; of several, the one with the first node.</summary>
    public Graph LargestComponent()
    {
        int[] parent = [.. Enumerable.Range(0, Nodes)];
        foreach (var (node, other) in Neighbours.RowOfEach().Zip(Neighbours.Columns))
        {
            var root = Root(other);
            parent[Root(node)] = root;
        }

        var largest = Enumerable.Range(0, Nodes).CountBy(Root).MaxBy(component => component.Value).Key;
        return Where(node => Root(node) == largest);

        int Root(int node)
        {
            while (parent[node] != node)
            {
                parent[node] = parent[parent[node]];
                node = parent[node];
            }

            return node;
        }
    }
}
