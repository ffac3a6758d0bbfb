using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine.Arrays;
using Certify.Engine.Data;
using Certify.Engine.Data.Graphs;
using Certify.Tests.Training;
using Certify.Tests.Voting;

namespace Certify.Tests.Hierarchical;

public sealed class GraphTests : IDisposable
{
    private static readonly string Topics = Paths.InRepository("examples/data/topic-graph/graph.npz");

    private readonly TinySweep _sweep = new();

    public void Dispose() => _sweep.Dispose();

    [Fact]
    public void Cora_has_its_published_size_and_a_split_without_overlap()
    {
        var file = Read(Paths.Shared("data/cora-ml"));

        Assert.Equal((2810, 2 * 7981, 2879), (file.Graph.Nodes, file.Graph.Neighbours.Ones, file.Graph.Attributes.Width));
        Assert.Equal((140, 140), (file.Split.Training.Length, file.Split.Validation.Length));
        Assert.Distinct([.. file.Split.Training, .. file.Split.Validation, .. file.Split.Test]);
    }

    [Fact]
    public async Task One_pass_votes_for_every_test_node_and_the_three_families_get_fronts()
    {
        var yaml = File.ReadAllText(Paths.InRepository("examples/hierarchical/graph.yaml")).Replace("n: 1000", "n: 200")
            .Replace("model: ", $"model: {Paths.InRepository("examples/hierarchical")}/").Replace("../data/topic-graph/graph.npz", Topics);

        var summary = await _sweep.RunAsync(yaml);

        Assert.All(summary.Points, point => Assert.Equal((Read(Topics).Split.Test.Length, 300), (point.Items, point.ForwardPasses)));
        Assert.InRange((double)summary.Points[0].Metrics["threat_accuracy"], 0.2, 1);
        Assert.Equal(["hierarchical", "noise alone", "ablation alone"], Assert.Single(summary.Figures.Plots).Series.Take(3)
            .Select(series => series.Name));
    }

    [Theory]
    [InlineData("name: gat, heads: 2, skip: true", true)]
    [InlineData("name: gatv2, heads: 2", false)]
    [InlineData("name: appnp, hidden: 16", false)]
    public async Task A_trained_network_certifies_and_trusts_the_target_only_with_skip_connections(string architecture, bool trusts)
    {
        const string Noise = "select: 0.9, noise: {p_add: 0.02, p_delete: 0.8}";
        new TestTraining().Run(_sweep.Folder, $$"""
            data: '{{Topics}}'
            architecture: { {{architecture}} }
            recipe: {name: hierarchical, {{Noise}}, indicator: true}
            """);

        var summary = await _sweep.RunAsync($"model: model\ndata: '{Topics}'\nmethod: {{name: hierarchical, {Noise}, n0: 50, n: 100}}");

        Assert.InRange((double)summary.Points[0].Metrics["smoothed_accuracy"], 0.85, 1);
        Assert.Equal(trusts, summary.Points[0].Claim.Contains("covers changes to other nodes only"));
    }

    [Theory]
    [InlineData("noise: gaussian", "a graph's attributes are bits")]
    [InlineData("stop: {radii: [0]}", "does not apply to a graph")]
    [InlineData("indicator: true", "takes 200 attributes a node, but is given 201")]
    public void Options_that_do_not_suit_a_graph_are_refused(string options, string message) => Assert.Contains(message, _sweep.Objections(
        $"model: '{Paths.InRepository("examples/hierarchical/graph-model.safetensors")}'\ndata: '{Topics}'\n"
        + $"method: {{name: hierarchical, {options}}}"));

    [Fact]
    public void Damaged_graphs_are_read_or_refused_cleanly()
    {
        var (random, refused) = (new Random(0), 0);
        for (var trial = 0; trial < 300; trial++)
        {
            var arrays = new Dictionary<string, int[]>
            {
                ["adj_indptr"] = [0, 1, 3, 3],
                ["adj_indices"] = [1, 0, 2],
                ["adj_shape"] = [3, 3],
                ["labels"] = [0, 1, 0],
                ["attr_indptr"] = [0, 1, 1, 3],
                ["attr_indices"] = [1, 0, 1],
                ["attr_shape"] = [3, 2],
                ["idx_test"] = [0, 2],
            };
            var (name, values) = arrays.ElementAt(random.Next(arrays.Count));
            values[random.Next(values.Length)] = random.GetItems([-2, -1, 0, 1, 2, 3, 4, int.MaxValue, int.MinValue], 1)[0];
            arrays[name] = values[(random.Next(4) == 0 ? random.Next(values.Length + 1) : 0)..];
            using (var file = new NpzWriter(_sweep.Folder["graph.npz"]))
            {
                arrays.Where(_ => random.Next(40) > 0).ToList().ForEach(array => file.Add(array.Key, array.Value));
            }

            var error = Record.Exception(() => Read(_sweep.Folder["graph.npz"]).Targets());
            Assert.True(error is null or InputException, $"{error}");
            refused += error is null ? 0 : 1;
        }

        Assert.InRange(refused, 100, 290);
    }

    private static GraphFile Read(string path) => GraphFile.Read(new DataOptions { Path = new InputPath(path) }, new LocalFiles());
}
