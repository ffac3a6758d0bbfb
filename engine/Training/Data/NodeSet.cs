using Certify.Core;
using Certify.Core.Options;
using Certify.Engine.Data;
using Certify.Engine.Data.Graphs;
using Certify.Engine.Networks;
using Certify.Engine.Networks.Graphs;
using static TorchSharp.torch;

namespace Certify.Engine.Training.Data;

/// <summary>A whole graph. Its inputs are the positions of the nodes that are graded.</summary>
/// <param name="Attributes">What the network is given; a recipe replaces them with noisy ones.</param>
internal sealed record GraphBatch(Tensor Inputs, Tensor Targets, SparseRows Clean, SparseRows Attributes, Neighbourhoods Edges)
    : Batch(Inputs, Targets);

/// <summary>
/// Inductive learning (Scholten et al., 2022): the training graph lacks the validation and test nodes, and the validation graph the test
/// nodes. Every update sees all the training labels.
/// </summary>
internal sealed class NodeSet(GraphFile file) : TrainingSet
{
    // One update an epoch would leave the usual number of epochs far too few, and validate as often as it learns.
    private const int UpdatesInEpoch = 10;
    private const int ValidationPosition = UpdatesInEpoch;

    private readonly Part _training = new(file.Graph, file.Split.Training, hidden: [.. file.Split.Validation, .. file.Split.Test]);
    private readonly Part _validation = new(file.Graph, file.Split.Validation, hidden: file.Split.Test);

    public override InputKind Kind => InputKind.Nodes;

    public override IEnumerable<Finding> Findings => file.Findings;

    public override Shape Shape => new(file.Graph.Attributes.Width, 1, 1);

    public override int Outputs => Math.Max(2, file.Graph.Labels.Max() + 1);

    public override IReadOnlyList<string>? ClassNames => file.ClassNames;

    public override int? DefaultBatch => 1;

    protected override IEnumerable<int> Positions => Enumerable.Range(0, UpdatesInEpoch);

    public override string Hash() => file.Hash("data", file.Split.Training, file.Split.Validation, file.Split.Test).Sha256;

    public override DataSplit Split(double? share, Random random) => _training.Graded.Length > 0
        ? new([.. Positions], _validation.Graded.Length == 0 || share == 0 ? [] : [ValidationPosition])
        : throw new InputException("data leaves no labelled node to train on. Check its labels, idx_train and data.graph.");

    public override Pending<Batch>? Load(int[] positions, Random? random) =>
        (positions[0] == ValidationPosition ? _validation : _training).ToBatch;

    public override Tensor Forward(Trainee model, Batch batch)
    {
        if (model.Module is not Network { Body: GraphNetwork network } built || batch is not GraphBatch nodes
            || built.Input.Channels != nodes.Attributes.Width)
        {
            throw new InputException(
                "A graph needs architecture: gcn, gat, gatv2 or appnp, or a model that was trained so on the same attributes.");
        }

        var device = batch.Inputs.device;
        var logits = network.Logits(Bags.Of(nodes.Attributes, device), nodes.Edges);
        if (network.Skips)
        {
            var part = nodes.Edges == _training.Edges ? _training : _validation;
            logits += network.Logits(Bags.Of(nodes.Clean, device), part.Isolated ??= Neighbourhoods.Isolated(nodes.Clean.Rows, device));
        }

        return logits.index_select(0, batch.Inputs);
    }

    public override void Dispose()
    {
        foreach (var edges in new[] { _training.Edges, _training.Isolated, _validation.Edges, _validation.Isolated })
        {
            edges?.Dispose();
        }
    }

    private sealed class Part
    {
        private readonly Graph _graph;

        public Part(Graph whole, int[] graded, int[] hidden)
        {
            var dropped = hidden.Except(graded).ToHashSet();
            _graph = whole.Where(node => !dropped.Contains(whole.Indices[node]));
            Graded = [.. graded.Select(_graph.Find).Where(node => _graph.Labels[node] >= 0)];
        }

        public int[] Graded { get; }

        public Neighbourhoods? Edges { get; private set; }

        public Neighbourhoods? Isolated { get; set; }

        public GraphBatch ToBatch(TorchSharp.torch.Device device) => new(
            Bags.Indices(Graded, device),
            Bags.Indices([.. Graded.Select(node => _graph.Labels[node])], device),
            _graph.Attributes,
            _graph.Attributes,
            Edges ??= new Neighbourhoods(_graph.Neighbours, device));
    }
}
