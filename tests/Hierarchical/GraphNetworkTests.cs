using Certify.Engine;
using Certify.Engine.Data.Graphs;
using Certify.Engine.Models.Torch;
using Certify.Engine.Networks.Graphs;
using static TorchSharp.torch;

namespace Certify.Tests.Hierarchical;

/// <summary>The sparse networks against their papers' formulas on dense matrices.</summary>
public sealed class GraphNetworkTests
{
    private const int Nodes = 9;
    private const int Width = 5;
    private const int Heads = 2;
    private const int Hops = 4;
    private const double Teleport = 0.3;

    private readonly Device _cpu = LibTorch.Start(Core.Contract.Device.Cpu);

    public static TheoryData<string> Names => ["gcn", "gat", "gatv2", "appnp"];

    [Theory]
    [MemberData(nameof(Names))]
    public void Scores_and_gradients_equal_the_dense_definition(string name)
    {
        for (var seed = 0; seed < 5; seed++)
        {
            // The edges go one way, and the first node has neither neighbours nor attributes.
            using var scope = NewDisposeScope();
            var random = new Random(seed);
            int[][] RandomRows(int width, bool diagonal) => [.. Enumerable.Range(0, Nodes).Select(row => Enumerable.Range(0, width)
                .Where(column => row > 0 && (diagonal || column != row) && random.Next(3) == 0).ToArray())];

            var neighbours = RandomRows(Nodes, diagonal: false);
            var attributes = RandomRows(Width, diagonal: true);
            using var network = Build(name, random);
            using var edges = new Neighbourhoods(SparseRows.Of(neighbours, Nodes), _cpu);

            var actual = network.Logits(Bags.Of(SparseRows.Of(attributes, Width), _cpu), edges);
            var expected = Dense(name, network, Matrix(attributes, Width), Matrix(neighbours, Nodes) + eye(Nodes));

            IList<Tensor> Gradients(Tensor scores) => autograd.grad([scores.sin().sum()], [.. network.parameters()]);
            Assert.True(expected.allclose(actual, atol: 1e-4));
            Assert.All(Gradients(expected).Zip(Gradients(actual)), pair => Assert.True(pair.First.allclose(pair.Second, atol: 1e-3)));
        }
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void A_pass_keeps_nothing_of_the_noisy_copy_before_it(string name)
    {
        using var scope = NewDisposeScope();
        using var network = Build(name, new Random(0));
        using var path = new Neighbourhoods(SparseRows.Of([[1], [0, 2], [1]], 3), _cpu);
        Tensor Run(int[][] attributes) => network.Logits(Bags.Of(SparseRows.Of(attributes, Width), _cpu), path);

        var first = Run([[0], [1, 2], [4]]);

        Assert.False(first.equal(Run([[3], [], [4]])).all().item<bool>());
        Assert.True(first.equal(Run([[0], [1, 2], [4]])).all().item<bool>());
    }

    private static GraphNetwork Build(string name, Random random)
    {
        GraphArchitecture architecture = name switch
        {
            "gcn" => new Gcn { Hidden = 6 },
            "gat" => new Gat { Heads = Heads, Hidden = 3 },
            "gatv2" => new GatV2 { Heads = Heads, Hidden = 3 },
            _ => new Appnp { Hidden = 6, Hops = Hops, Teleport = Teleport },
        };
        var network = (GraphNetwork)architecture.Build(new Shape(Width, 1, 1), outputs: 3);
        network.eval();

        // Biases start at 0, which would hide where they are added.
        using var untracked = no_grad();
        foreach (var weights in network.parameters())
        {
            weights.copy_(tensor([.. Enumerable.Range(0, (int)weights.numel()).Select(_ => (2 * random.NextSingle()) - 1)], weights.shape));
        }

        return network;
    }

    private static Tensor Matrix(int[][] rows, int width) =>
        tensor([.. rows.SelectMany(row => Enumerable.Range(0, width).Select(column => row.Contains(column) ? 1f : 0f))], [Nodes, width]);

    private static Tensor Dense(string name, GraphNetwork network, Tensor attributes, Tensor linked)
    {
        Tensor Weight(string key) => network.get_parameter(key);
        Tensor Leaky(Tensor values) => maximum(values, 0.2 * values);
        Tensor Mean(Tensor scores, Tensor messages) => scores.masked_fill(linked.eq(0), double.NegativeInfinity).softmax(1).mm(messages);
        var normalised = linked / linked.sum(1).outer(linked.sum(1)).sqrt();

        Tensor Head(int layer, int head, Tensor values)
        {
            var heads = layer == 0 ? Heads : 1;
            if (name == "gat")
            {
                var own = values.chunk(heads, 1)[head];
                return Mean(Leaky(own.mv(Weight($"receiver{layer}")[head]).unsqueeze(1) + own.mv(Weight($"sender{layer}")[head])), own);
            }

            var parts = values.chunk(2 * heads, 1);
            return Mean(Leaky(parts[heads + head].unsqueeze(1) + parts[head]).matmul(Weight($"attention{layer}")[head]), parts[head]);
        }

        Tensor Pass(int layer, Tensor values) => name switch
        {
            "gcn" => normalised.mm(values),
            "appnp" => values,
            _ => cat([.. Enumerable.Range(0, layer == 0 ? Heads : 1).Select(head => Head(layer, head, values))], 1),
        };

        var first = Pass(0, attributes.mm(Weight("first"))) + Weight("first_bias");
        var hidden = name is "gat" or "gatv2" ? nn.functional.elu(first, 1) : first.relu();
        var scores = Pass(1, hidden.mm(Weight("second"))) + Weight("second_bias");

        // APPNP's iteration in closed form: with B = (1 − α)Â, it is Bᴷ + α(I + B + … + Bᴷ⁻¹).
        var step = (1 - Teleport) * normalised;
        var series = Enumerable.Range(0, Hops).Select(power => step.matrix_power(power)).Aggregate((sum, term) => sum + term);
        return name == "appnp" ? (step.matrix_power(Hops) + (Teleport * series)).mm(scores) : scores;
    }
}
