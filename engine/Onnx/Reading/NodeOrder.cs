namespace Certify.Engine.Onnx.Reading;

/// <summary>Checks that every value has one source, and puts nodes in an order in which they can run.</summary>
internal static class NodeOrder
{
    // The source of a value that no node gives.
    private const int Given = -1;

    public static OnnxException DefinedTwice(string name) => new($"The value '{name}' is defined twice.");

    /// <summary>Keeps the file's order wherever it works. What the graph uses and does not define becomes <c>Captured</c>.</summary>
    public static OnnxGraph Sort(OnnxGraph graph)
    {
        var sources = Sources(graph);
        var waiting = new int[graph.Nodes.Count];
        var users = graph.Nodes.Select(_ => new List<int>()).ToArray();
        var ready = new PriorityQueue<int, int>();
        foreach (var (index, node) in graph.Nodes.Index())
        {
            foreach (var source in node.Uses.Select(name => sources.GetValueOrDefault(name, Given)).Where(source => source != Given))
            {
                waiting[index]++;
                users[source].Add(index);
            }

            if (waiting[index] == 0)
            {
                ready.Enqueue(index, index);
            }
        }

        var sorted = new List<OnnxNode>();
        while (ready.TryDequeue(out var index, out _))
        {
            sorted.Add(graph.Nodes[index]);
            foreach (var user in users[index])
            {
                waiting[user]--;
                if (waiting[user] == 0)
                {
                    ready.Enqueue(user, user);
                }
            }
        }

        if (sorted.Count < graph.Nodes.Count)
        {
            var stuck = graph.Nodes[Array.FindIndex(waiting, count => count > 0)];
            throw new OnnxException($"Its nodes form a cycle, so {stuck} can never run.");
        }

        var used = sorted.SelectMany(node => node.Uses).Concat(graph.Outputs.Select(output => output.Name));
        return graph with { Nodes = sorted, Captured = [.. used.Where(name => !sources.ContainsKey(name)).Distinct()] };
    }

    /// <summary>The outermost graph has nothing around it to take values from.</summary>
    public static void CheckNames(OnnxGraph outermost)
    {
        if (outermost.Captured is [var missing, ..])
        {
            throw new OnnxException($"The value '{missing}' is used, but nothing defines it.");
        }

        if (outermost.Outputs is [])
        {
            throw new OnnxException("Its graph has no output.");
        }
    }

    private static Dictionary<string, int> Sources(OnnxGraph graph)
    {
        var given = graph.Inputs.Select(input => input.Name).Concat(graph.Constants.Keys).Select(name => (name, Given));
        var computed = graph.Nodes.SelectMany((node, index) => node.Outputs.Where(name => name != "").Select(name => (name, index)));
        var sources = new Dictionary<string, int>();
        foreach (var (name, source) in given.Concat(computed))
        {
            if (!sources.TryAdd(name, source))
            {
                throw DefinedTwice(name);
            }
        }

        return sources;
    }
}
