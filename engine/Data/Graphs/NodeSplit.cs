using Certify.Engine.Noise;

namespace Certify.Engine.Data.Graphs;

/// <summary>The nodes to train, validate and test on, by their rising index in the file.</summary>
internal sealed record NodeSplit(int[] Training, int[] Validation, int[] Test)
{
    /// <summary>
    /// Draws the same numbers of nodes from each class in every release. A small class gives what it has. Without any labels, every node
    /// is a test node.
    /// </summary>
    public static NodeSplit Draw(Graph graph, GraphOptions options)
    {
        if (Array.TrueForAll(graph.Labels, label => label == DataSets.Unlabelled))
        {
            return new NodeSplit([], [], graph.Indices);
        }

        List<int> training = [], validation = [], test = [];
        foreach (var group in graph.Indices.Zip(graph.Labels).Where(node => node.Second >= 0)
            .GroupBy(node => node.Second, node => node.First))
        {
            int[] nodes = [.. group];
            new RandomStream(new NoiseKey(options.SplitSeed, group.Key, 0), 0).Shuffle<int>(nodes);
            var tested = (int)Math.Ceiling((decimal)options.TestShare * nodes.Length);
            var trained = Math.Min(options.PerClass, (nodes.Length - tested + 1) / 2);
            test.AddRange(nodes.Take(tested));
            training.AddRange(nodes.Skip(tested).Take(trained));
            validation.AddRange(nodes.Skip(tested + trained).Take(options.PerClass));
        }

        return new NodeSplit([.. training.Order()], [.. validation.Order()], [.. test.Order()]);
    }
}
