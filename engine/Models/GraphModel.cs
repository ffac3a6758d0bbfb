using System.Runtime.InteropServices;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Engine.Data.Graphs;
using Certify.Engine.Models.Torch;
using Certify.Engine.Models.Torch.Code;
using Certify.Engine.Networks;
using Certify.Engine.Networks.Graphs;
using static TorchSharp.torch;

namespace Certify.Engine.Models;

/// <summary>
/// A model that scores every node of one graph: a built-in graph network, or TorchScript with PyTorch Geometric's
/// <c>forward(x, edge_index)</c>. One thread uses an instance at a time.
/// </summary>
internal sealed class GraphModel : IDisposable
{
    private const long MaxDenseValues = 1L << 29;

    private readonly ModelOptions _options;
    private readonly IWorkspace _workspace;
    private readonly TorchSharp.torch.Device _device;
    private readonly nn.Module _module;
    private readonly Neighbourhoods? _edges;

    // A built-in network's answer without noise or edges, or a script's edge_index.
    private readonly Tensor? _constant;
    private float[] _scores = [];

    /// <exception cref="InputException">The file is no such model.</exception>
    public GraphModel(ModelOptions options, Graph graph, IWorkspace workspace)
    {
        if (options.Resize is not null || options.Interpolation is not null)
        {
            throw new InputException("model.resize and model.interpolation are for images, and the data is a graph. Leave them out.");
        }

        var file = ModelFile.Find(options, workspace.Files);
        (_options, _workspace, _device) = (options, workspace, LibTorch.Start(workspace.Device));
        LibTorch.MakeRepeatable();
        _module = Load(file);
        _module.eval();
        using var scope = NewDisposeScope();
        using var untracked = no_grad();
        if (_module is not Network { Body: GraphNetwork network } built)
        {
            int[] ends = [.. graph.Neighbours.Columns, .. graph.Neighbours.RowOfEach()];
            _constant = Bags.Indices(ends, _device).view(2, graph.Neighbours.Ones).DetachFromDisposeScope();
            return;
        }

        _edges = new Neighbourhoods(graph.Neighbours, _device);
        if (network.Skips && built.Input.Channels >= graph.Attributes.Width)
        {
            using var isolated = Neighbourhoods.Isolated(graph.Nodes, _device);
            _constant = network.Logits(Bags.Of(graph.Attributes, _device), isolated).DetachFromDisposeScope();
        }
    }

    /// <summary>Whether each node's own clean attributes reach its scores.</summary>
    public bool Skips => _module is Network { Body: GraphNetwork { Skips: true } };

    /// <summary>A row of scores for each node, valid until the next call.</summary>
    /// <param name="check">Whether to refuse scores that are not finite.</param>
    /// <exception cref="InputException">The model does not fit the attributes.</exception>
    /// <exception cref="ItemFailedException">A score is NaN or infinite.</exception>
    public ModelOutput Run(SparseRows attributes, bool check = true)
    {
        LibTorch.MakeRepeatable();
        using var scope = NewDisposeScope();
        using var untracked = no_grad();
        var answer = _module is Network built ? RunBuiltIn(built, attributes) : RunScript(attributes);
        if (answer?.shape is not [var rows, > 0 and var classes] || rows != attributes.Rows)
        {
            throw new InputException($"{_options.Path} must return one tensor of {attributes.Rows} nodes × classes.");
        }

        Array.Resize(ref _scores, checked((int)(rows * classes)));
        MemoryMarshal.Cast<byte, float>(answer.to(ScalarType.Float32, CPU).contiguous().bytes).CopyTo(_scores);
        _workspace.CountPasses(1);
        return !check || System.Numerics.Tensors.TensorPrimitives.IsFiniteAll<float>(_scores)
            ? new ModelOutput(_scores, attributes.Rows, [(int)classes])
            : throw new ItemFailedException("The model returned NaN or an infinite value.");
    }

    public void Dispose()
    {
        _module.Dispose();
        _edges?.Dispose();
        _constant?.Dispose();
    }

    private nn.Module Load(ModelFile file)
    {
        var refusal = $"{_options.Path} is no model for graphs. "
            + "Train one with architecture: gcn, gat, gatv2 or appnp, or give TorchScript with forward(x, edge_index).";
        if (file.Format == ModelFormat.TorchScript)
        {
            try
            {
                var (archive, _) = ScriptCode.Adapt(File.ReadAllBytes(file.Path), _options.Forbidden, _workspace.Device);
                return jit.load(archive, _device.type, _device.index);
            }
            catch (ExternalException error)
            {
                throw new InputException($"{_options.Path} cannot be loaded as TorchScript: {TorchBackend.Cause(error)}", error);
            }
        }

        var network = file.Format == ModelFormat.Safetensors ? NetworkFile.Read(file.Path) : throw new InputException(refusal);
        if (network.Body is not GraphNetwork)
        {
            network.Dispose();
            throw new InputException(refusal);
        }

        return TorchSharp.ModuleExtensionMethods.to(network, _device);
    }

    private Tensor RunBuiltIn(Network built, SparseRows attributes)
    {
        if (built.Input.Channels != attributes.Width)
        {
            throw new InputException(
                $"{_options.Path} takes {built.Input.Channels:N0} attributes a node, but is given {attributes.Width:N0}. "
                + "Check that the model belongs to this graph, and method.indicator.");
        }

        var logits = ((GraphNetwork)built.Body).Logits(Bags.Of(attributes, _device), _edges!);
        return _constant is null ? logits : logits + _constant;
    }

    private Tensor? RunScript(SparseRows attributes)
    {
        if ((long)attributes.Rows * attributes.Width > MaxDenseValues)
        {
            throw new InputException(
                $"{_options.Path} takes attributes as a dense matrix, and {attributes.Rows:N0} × {attributes.Width:N0} passes the limit of "
                + $"{MaxDenseValues:N0} values. A network from certify train takes them sparse.");
        }

        var dense = zeros([attributes.Rows, attributes.Width], ScalarType.Float32);
        var values = MemoryMarshal.Cast<byte, float>(dense.bytes);
        for (var node = 0; node < attributes.Rows; node++)
        {
            foreach (var column in attributes[node])
            {
                values[(node * attributes.Width) + column] = 1;
            }
        }

        try
        {
            return ((jit.ScriptModule)_module).forward(dense.to(_device), _constant!.clone()) as Tensor;
        }
        catch (ExternalException error)
        {
            throw ScriptCode.Refusal(TorchBackend.Cause(error), _options.Path) ?? new InputException(
                $"{_options.Path} fails as forward(x, edge_index) with x of {attributes.Rows}×{attributes.Width}: "
                    + $"{TorchBackend.Cause(error)}", error);
        }
    }
}
