using System.Runtime.InteropServices;
using System.Security.Cryptography;
using Certify.Engine.Lanes;
using Certify.Engine.Lanes.Lowering;
using Certify.Engine.Models;
using Certify.Engine.Onnx;

namespace Certify.Tests.Lanes;

public sealed class LaneNetworkTests
{
    private const int Graphs = 300;

    [Fact]
    public void Random_graphs_match_double_precision_in_batches_of_any_length()
    {
        List<Layer> layers = [];
        Assert.All(Enumerable.Range(0, Graphs), seed =>
        {
            var (graph, plan) = Draw(seed);
            layers.AddRange(plan.Layers);
            var inputs = Inputs(graph, count: 1 + (seed % 10), seed);
            var outputs = Run(new LaneNetwork(plan), inputs, lanes: 8);
            double[] expected = [.. inputs.Chunk(graph.Shape.Length).SelectMany(input => graph.Answer(input))];
            Assert.Equal(expected.Length, outputs.Length);
            Assert.InRange(expected.Zip(outputs, (exact, own) => Math.Abs(exact - own)).Max(), 0, 1e-4 * expected.Max(Math.Abs));
        });

        // The graphs must reach every fused form of both kinds of convolution.
        Assert.Equal(8, layers.OfType<Convolution>().DistinctBy(layer => (layer.UsesWinograd, layer.Relu, layer.Residual is null)).Count());
    }

    // A width that the processor lacks runs in narrower pieces, through the same generic code.
    [Fact]
    public void A_samples_bits_depend_on_neither_its_batch_nor_the_vector_width() => Assert.All(Enumerable.Range(0, Graphs / 3), seed =>
    {
        var (graph, plan) = Draw(seed);
        var network = new LaneNetwork(plan);
        var inputs = Inputs(graph, count: 19, seed);
        var memory = network.Allocate(8);
        var alone = new float[19 * network.OutputLength];
        for (var row = 0; row < 19; row++)
        {
            var output = alone.AsSpan(row * network.OutputLength, network.OutputLength);
            network.Run(inputs.AsSpan(row * network.InputLength, network.InputLength), output, memory.Span);
        }

        Assert.All([4, 8, 16], lanes => Assert.Equal(Bits(alone), Bits(Run(network, inputs, lanes))));
    });

    // Stored sweeps resume on these bits. A kernel that rounds differently needs a runtime of a new name.
    [Fact]
    public void The_bits_are_those_that_stored_sweeps_were_made_with()
    {
        var outputs = Enumerable.Range(0, 60).Select(Draw)
            .SelectMany(drawn => Run(new LaneNetwork(drawn.Plan), Inputs(drawn.Graph, count: 1, seed: 0), lanes: 8)).ToArray();
        Assert.Equal("2347ec3fee4791dd", Convert.ToHexStringLower(SHA256.HashData(MemoryMarshal.AsBytes(outputs.AsSpan())))[..16]);
    }

    [Theory]
    [InlineData(float.NaN)]
    [InlineData(float.PositiveInfinity)]
    public void What_is_not_finite_reaches_its_own_answer_and_no_other(float poison)
    {
        var reached = 0;
        Assert.All(Enumerable.Range(0, Graphs / 3), seed =>
        {
            var (graph, plan) = Draw(seed);
            var network = new LaneNetwork(plan);
            var memory = network.Allocate(lanes: 8);
            float[] clean = Inputs(graph, count: 2, seed), poisoned = [.. clean], outputs = new float[2 * network.OutputLength];
            poisoned[new Random(seed).Next(network.InputLength)] = poison;
            var expected = Run(network, clean, lanes: 8);

            network.Run(poisoned, outputs, memory.Span);
            Assert.Equal(Bits(expected[network.OutputLength..]), Bits(outputs[network.OutputLength..]));
            if (!graph.Answer(poisoned.AsSpan(0, network.InputLength)).All(double.IsFinite))
            {
                reached++;
                Assert.False(outputs.All(float.IsFinite));
            }

            network.Run(clean, outputs, memory.Span);
            Assert.Equal(Bits(expected), Bits(outputs));
        });
        Assert.InRange(reached, Graphs / 6, Graphs);
    }

    internal static float[] Run(LaneNetwork network, float[] inputs, int lanes)
    {
        var outputs = new float[inputs.Length / network.InputLength * network.OutputLength];
        network.Run(inputs, outputs, network.Allocate(lanes).Span);
        return outputs;
    }

    private static (RandomGraph Graph, LayerPlan Plan) Draw(int seed)
    {
        var graph = new RandomGraph(seed);
        var (channels, height, width) = graph.Shape;
        return (graph, GraphLowering.Lower(OnnxModel.Read(graph.File).Graph, [channels, height, width]));
    }

    private static float[] Inputs(RandomGraph graph, int count, int seed)
    {
        var random = new Random(seed);
        return [.. Enumerable.Range(0, count * graph.Shape.Length).Select(_ => (2 * random.NextSingle()) - 0.5f)];
    }

    private static int[] Bits(float[] values) => Array.ConvertAll(values, BitConverter.SingleToInt32Bits);
}
