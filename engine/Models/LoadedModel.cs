using System.Numerics.Tensors;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Engine.Images;

namespace Certify.Engine.Models;

/// <summary>A model and its optional denoiser, which it owns.</summary>
internal class LoadedModel(ModelStage model, ModelStage? denoiser, IWorkspace workspace) : IModel
{
    private readonly AlignedBuffer _buffer = new();
    private readonly AlignedBuffer _denoised = new();
    private Memory<float> _pixels;
    private int _count;
    private Shape _shape;

    /// <summary>The channels that the first model takes, where its options or its file say.</summary>
    public int? Channels =>
        Stages.Select(stage => InputForm.ChannelsOf(stage.Options, stage.Backend.InputDimensions)).FirstOrDefault(c => c > 0);

    /// <summary>The operators that fall back to the CPU, since the GPU has no kernel for them.</summary>
    public IReadOnlyList<string> OperatorsOnCpu => [.. Stages.SelectMany(stage => stage.Backend.OperatorsOnCpu).Distinct()];

    /// <summary>The number formats that it computes in, such as <c>float32</c>.</summary>
    public string Precision => string.Join(", ", Stages.Select(stage => stage.Backend.Precision.ToString().ToLowerInvariant()).Distinct());

    /// <summary>In the order in which they run.</summary>
    public ModelStage[] Stages => denoiser is null ? [model] : [denoiser, model];

    protected ModelStage Model => model;

    protected ModelStage? Denoiser => denoiser;

    protected IWorkspace Workspace => workspace;

    /// <summary>The shape in which inputs of this one reach a stage, after all resizing.</summary>
    public Shape Seen(ModelStage stage, Shape shape) => stage == model ? model.Resized(Denoised(shape)) : Denoised(shape);

    /// <summary>How inputs of this shape are resized before anything else is done with them; null where they are not.</summary>
    public PlaneResizer? FirstResizer(Shape shape) => Stages[0].Resizer.For(shape);

    public bool ResizesAfterDenoising(Shape shape) => denoiser is not null && model.Resizer.For(Denoised(shape)) is not null;

    /// <summary>The largest shape that an input has on its way through, which decides how many fit in a batch.</summary>
    public Shape Largest(Shape shape) => new[] { shape, Denoised(shape), model.Resized(Denoised(shape)) }.MaxBy(size => size.Length);

    public Span<float> Input(int count, Shape shape)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(count);
        (_count, _shape, _pixels) = (count, shape, _buffer.Take(checked(count * shape.Length)));
        return _pixels.Span;
    }

    public ModelOutput Run() => RequireFinite(RunUnchecked());

    public ModelOutput RunForTopClasses(int classes)
    {
        var pixels = denoiser is null ? _pixels : Denoise(denoiser);
        var shape = Denoised(_shape);
        var topClasses = shape == _shape ? model.RunTopClasses(pixels, _count, shape, classes) : null;
        workspace.CountPasses(_count);
        return topClasses ?? RequireFinite(model.Run(pixels, _count, shape));
    }

    public void PadTo(int batch) => Array.ForEach(Stages, stage => stage.PaddedBatch = workspace.Device.Kind == DeviceKind.Cpu ? 0 : batch);

    /// <summary>Like <see cref="Run"/>, but the answer may hold NaN.</summary>
    public ModelOutput RunUnchecked()
    {
        var output = model.Run(denoiser is null ? _pixels : Denoise(denoiser), _count, Denoised(_shape));
        workspace.CountPasses(_count);
        return output;
    }

    public void Dispose()
    {
        model.Dispose();
        denoiser?.Dispose();
    }

    /// <summary>A denoiser's answer keeps the size at which the denoiser saw it.</summary>
    protected Shape Denoised(Shape shape) => denoiser?.Resized(shape) ?? shape;

    protected static void RequireImage(ModelStage denoiser, int[] answer, Shape shape)
    {
        if (!answer.SequenceEqual([shape.Channels, shape.Height, shape.Width]) && !answer.SequenceEqual([shape.Length])
            && !(shape.Channels == 1 && answer.SequenceEqual([shape.Height, shape.Width])))
        {
            throw new InputException(
                $"{denoiser.Options.Path} returns {string.Join('×', answer)} values for an input of {shape}. "
                + "A denoiser must return an image of the same size.");
        }
    }

    private static ModelOutput RequireFinite(ModelOutput output) => TensorPrimitives.IsFiniteAll(output.Values.Span)
        ? output
        : throw new ItemFailedException("The model returned NaN or an infinite value.");

    private Memory<float> Denoise(ModelStage stage)
    {
        var answer = stage.Run(_pixels, _count, _shape);
        var shape = Denoised(_shape);
        RequireImage(stage, answer.Dimensions, shape);
        var denoised = _denoised.Take(_count * shape.Length);
        for (var row = 0; row < _count; row++)
        {
            stage.Form(shape).Undo(answer[row], denoised.Span.Slice(row * shape.Length, shape.Length));
        }

        return denoised;
    }
}
