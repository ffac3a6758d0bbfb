using Certify.Engine;
using Certify.Engine.Models;
using Certify.Engine.Onnx;
using Certify.Engine.Onnx.Dependence;
using Certify.Methods.Shared.Patches;

namespace Certify.Methods.BagCert;

/// <summary>Derives what each cell reads from the graphs of a model and its denoiser. It holds for every input.</summary>
internal sealed class GraphField
{
    private const int BatchAxis = 0;
    private const int ChannelAxis = 1;
    private const int RowAxis = 2;
    private const int ColumnAxis = 3;

    private readonly ModelStage[] _stages;
    private readonly Shape _image;

    /// <param name="image">After the first stage has resized it.</param>
    public GraphField(LoadedModel model, Shape image, Extent cells, int batch)
    {
        _stages = model.Stages;
        _image = image;
        int[] batches = [.. new[] { 1, batch }.Distinct()];
        try
        {
            var rows = Follow(RowAxis, cells.Height, batches);
            var columns = Follow(ColumnAxis, cells.Width, batches);
            MixesBatch = batch > 1 && _stages.Any(stage => Mixes(stage, batch));
            Cells = rows is null || columns is null ? null : new(AxisFields.Of(rows, image.Height), AxisFields.Of(columns, image.Width));
        }
        catch (OnnxException)
        {
            // A value was too large to follow, so nothing is derived.
        }
    }

    /// <summary>Null where there is no graph, or it cannot be followed.</summary>
    public CellFields? Cells { get; }

    /// <summary>Whether a cell reads another image of its batch.</summary>
    public bool MixesBatch { get; }

    /// <inheritdoc cref="DependenceTrace.Obstacle"/>
    public OnnxNode? Obstacle { get; private set; }

    /// <summary>The first node that gathers all the rows, or all the columns.</summary>
    public OnnxNode? Gatherer { get; private set; }

    // A graph may treat a batch of one in a way of its own.
    private Origin[]? Follow(int axis, int cells, int[] batches)
    {
        OriginMap? all = null;
        foreach (var batch in batches)
        {
            var map = OriginMap.Source([1, 1, _image.Height, _image.Width], axis);
            var size = 0L;
            foreach (var stage in _stages)
            {
                if (Through(stage, batch, map, axis) is not var (next, dimensions))
                {
                    return null;
                }

                map = next.Merged([BatchAxis, ChannelAxis]);
                size = dimensions[axis];
            }

            if (size != cells)
            {
                return null;
            }

            all = all?.Joined(map) ?? map;
        }

        return all!.Along(axis, cells);
    }

    private bool Mixes(ModelStage stage, int batch)
    {
        var rows = stage.Backend.InputDimensions is [> 0 and var stated, ..] ? (int)stated : batch;
        return Through(stage, rows, OriginMap.Source([rows, 1, 1, 1], BatchAxis), BatchAxis) is var (map, _)
            && map.Along(BatchAxis, rows).Index().Any(row => !row.Item.IsEmpty && row.Item != new Origin(row.Index, row.Index + 1));
    }

    /// <summary>From a map of the stage's images to one of its answers, both as N×C×H×W.</summary>
    private (OriginMap Map, long[] Dimensions)? Through(ModelStage stage, int batch, OriginMap images, int axis)
    {
        if (StageGraph.Of(stage, stage.Backend.Graph, _image, batch) is not { } shaped || shaped.Form.Shape != _image)
        {
            return null;
        }

        long[] planes = [shaped.InputDimensions[0], _image.Channels, _image.Height, _image.Width];
        int[] inward = shaped.Form.ChannelsLast ? [0, 2, 3, 1] : [0, 1, 2, 3];
        var input = images.Transposed(inward).Reshaped([.. inward.Select(from => planes[from])], shaped.InputDimensions);
        var trace = new DependenceTrace(shaped.Graph, shaped.Shapes, new Dictionary<string, OriginMap> { [shaped.Input] = input });
        Obstacle ??= trace.Obstacle;
        Gatherer ??= axis == BatchAxis ? null : trace.Gatherer;
        if (trace.Output is not { Rank: 4 } output || shaped.OutputDimensions![0] != planes[0])
        {
            return null;
        }

        int[] outward = shaped.Form.ChannelsLast ? [0, 3, 1, 2] : [0, 1, 2, 3];
        var answer = output.Transposed(outward);

        // A diffusion step takes the network's answer from each pixel itself.
        return (stage.Diffusion is null ? answer : answer.Joined(images), [.. outward.Select(from => shaped.OutputDimensions[from])]);
    }
}
