using Certify.Core;
using Certify.Core.Contract;
using Certify.Engine;
using Certify.Engine.Data.Segmentation;
using Certify.Engine.Models;
using Certify.Engine.Models.Segmentation;

namespace Certify.Methods.Shared.Segmentation;

/// <summary>Writes the input with this number of a series, such as one draw of noise or one masking.</summary>
internal delegate void InputWriter(int number, Span<float> input);

internal delegate void MapReader(int number, ReadOnlySpan<ushort> labels);

/// <summary>A worker's segmenter, its data and the inputs that it read last.</summary>
internal sealed class SegmentationWorker : IDisposable
{
    private const int RecentItems = 3;

    private readonly Queue<(int Position, Sample Input)> _recent = new();
    private readonly SegmentationFacts _facts;
    private readonly IWorkspace _workspace;
    private readonly IModel _model;
    private readonly Segmenter _segmenter;
    private readonly int _batch;

    private SegmentationWorker(
        SegmentationSet data, IModel model, InferenceOptions inference, SegmentationFacts facts, int batch, IWorkspace workspace)
    {
        (Data, _model, _facts, _batch, _workspace) = (data, model, facts, batch, workspace);
        _segmenter = new Segmenter(model, inference, facts.Classes, facts.Scores);
    }

    public SegmentationSet Data { get; }

    public static SegmentationWorker Open<TOptions>(
        SegmentationSettings<TOptions> settings, SegmentationFacts facts, int batch, IWorkspace workspace)
    {
        var data = SegmentationSet.Open(settings.Data, workspace.Files, facts.Largest.Channels);
        try
        {
            var guarded = settings.Guarded(facts.OwnDraws);
            var options = guarded.Model with { Layout = facts.Layout, Segments = !facts.Clouds };
            var model = ModelLoader.Load(options, guarded.Denoiser, workspace);
            return new SegmentationWorker(data, model, settings.Inference, facts, batch, workspace);
        }
        catch
        {
            data.Dispose();
            throw;
        }
    }

    /// <summary>The input at a position. Its values are shared between calls, so must not be changed.</summary>
    /// <exception cref="ItemFailedException">It is corrupt.</exception>
    public Sample Read(int position)
    {
        if (_recent.FirstOrDefault(recent => recent.Position == position).Input is { } known)
        {
            return known;
        }

        var input = Data.Read(position);
        if (input.Shape.Channels != _facts.Largest.Channels)
        {
            throw new ItemFailedException($"The input has {input.Shape.Channels} channels, and the others have {_facts.Largest.Channels}.");
        }

        if (_recent.Count == RecentItems)
        {
            _recent.Dequeue();
        }

        _recent.Enqueue((position, input));
        return input;
    }

    /// <exception cref="ItemFailedException">The input or its mask is corrupt, or the mask has classes that the model lacks.</exception>
    public Scene Describe(int position) => Scene.Of(Read(position), Data.Label(position), _facts);

    /// <summary>
    /// Segments the inputs from <paramref name="first"/> up to <paramref name="end"/>, in batches that follow from the arguments.
    /// </summary>
    public void Segment(Shape shape, int first, int end, InputWriter write, MapReader read)
    {
        var batch = (int)Math.Clamp((long)_batch * _facts.Largest.Pixels / shape.Pixels, 1, _batch);
        _model.PadTo(batch);
        for (; first < end; first += batch)
        {
            _workspace.Cancellation.ThrowIfCancellationRequested();
            var count = Math.Min(batch, end - first);
            var inputs = _segmenter.Input(count, shape);
            for (var row = 0; row < count; row++)
            {
                write(first + row, inputs.Slice(row * shape.Length, shape.Length));
            }

            var maps = _segmenter.Run();
            for (var row = 0; row < count; row++)
            {
                read(first + row, maps.Slice(row * shape.Pixels, shape.Pixels));
            }
        }
    }

    public void Dispose()
    {
        _model.Dispose();
        Data.Dispose();
    }
}
