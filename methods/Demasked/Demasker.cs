using Certify.Core;
using Certify.Core.Contract;
using Certify.Engine;
using Certify.Engine.Models;
using Certify.Methods.Shared.Inspection.Behaviour;

namespace Certify.Methods.Demasked;

/// <summary>
/// Makes what the segmenter sees under one mask. Both certificates rest on this: hidden pixels are overwritten first, and the
/// inpainter, the resizing and the normalisation all work on that copy.
/// </summary>
internal sealed class Demasker(DemaskedOptions options, IWorkspace workspace) : IDisposable
{
    private readonly InpainterOptions _inpainter = options.Inpainter;
    private readonly LoadedModel? _model = options.Inpainter.Model is { } model
        ? ModelLoader.Load(model.Forbidding(Effects.All), null, workspace, InpainterOptions.Key)
        : null;

    /// <summary>Copies the visible pixels, and writes <paramref name="fill"/> for all others.</summary>
    public static void Hide(ReadOnlySpan<float> image, ReadOnlySpan<bool> visible, float fill, Span<float> masked)
    {
        for (var plane = 0; plane < image.Length; plane += visible.Length)
        {
            for (var pixel = 0; pixel < visible.Length; pixel++)
            {
                masked[plane + pixel] = visible[pixel] ? image[plane + pixel] : fill;
            }
        }
    }

    /// <exception cref="ItemFailedException">The inpainter's answer is NaN or infinite.</exception>
    public void Write(Sample image, bool[] visible, Span<float> demasked)
    {
        var shape = image.Shape;
        Hide(image.Values, visible, (float)options.Fill, demasked);
        if (_model is not null)
        {
            Prepare(demasked, shape, visible, _model.Input(1, Padded(shape)));
            Complete(_model.Run(), shape, visible, demasked);
        }
        else if (_inpainter.Name != BuiltInInpainter.None)
        {
            SmoothInpainter.Fill(demasked, visible, shape);
        }
    }

    /// <exception cref="InputException">The inpainter fails on the image, or is not one fixed function.</exception>
    public void Check(Sample image, bool[] visible)
    {
        if (_model is null)
        {
            return;
        }

        var (masked, input) = (new float[image.Shape.Length], new Sample(Padded(image.Shape), new float[Padded(image.Shape).Length]));
        Hide(image.Values, visible, (float)options.Fill, masked);
        Prepare(masked, image.Shape, visible, input.Values);
        if (new OwnEffects(_inpainter.Model!, null, workspace).DrawsOfStrict(_model, input, InpainterOptions.Key) is { } draws)
        {
            throw new InputException(
                $"{draws}. This method needs a deterministic inpainter. Fix its noise, and call model.eval() before exporting.");
        }

        input.Values.CopyTo(_model.Input(1, input.Shape));
        Complete(_model.RunUnchecked(), image.Shape, visible, masked);
    }

    public void Dispose() => _model?.Dispose();

    private Shape Padded(Shape image)
    {
        int Up(int side) => (((side - 1) / _inpainter.Multiple) + 1) * _inpainter.Multiple;
        return new Shape(image.Channels + 1, Up(image.Height), Up(image.Width));
    }

    private void Prepare(ReadOnlySpan<float> masked, Shape shape, bool[] visible, Span<float> input)
    {
        var (padded, black, span) = (Padded(shape), (float)_inpainter.Range[0], (float)(_inpainter.Range[1] - _inpainter.Range[0]));
        var (marks, hidden) = (shape.Channels * padded.Pixels, _inpainter.Marks == MaskMarks.Hidden ? 1 : 0);
        input[..marks].Fill(black + (span * (float)options.Fill));
        input[marks..].Fill(hidden);
        for (var pixel = 0; pixel < shape.Pixels; pixel++)
        {
            var at = (pixel / shape.Width * padded.Width) + (pixel % shape.Width);
            input[marks + at] = visible[pixel] ? 1 - hidden : hidden;
            for (var channel = 0; channel < shape.Channels; channel++)
            {
                input[(channel * padded.Pixels) + at] = black + (span * masked[(channel * shape.Pixels) + pixel]);
            }
        }
    }

    // Visible pixels stay as they are, whatever the inpainter makes of them.
    private void Complete(ModelOutput answer, Shape shape, bool[] visible, Span<float> demasked)
    {
        var (padded, range) = (Padded(shape), _inpainter.OutputRange ?? _inpainter.Range);
        if (!answer.Dimensions.SequenceEqual([shape.Channels, padded.Height, padded.Width]))
        {
            throw new InputException($"{_inpainter.Path} returns {string.Join('×', answer.Dimensions)} values for an image of "
                + $"{padded with { Channels = shape.Channels }}. An inpainter must return an image of the same size; see "
                + $"{InpainterOptions.Key}.multiple.");
        }

        var (black, span) = ((float)range[0], (float)(range[1] - range[0]));
        var values = answer[0];
        for (var pixel = 0; pixel < shape.Pixels; pixel++)
        {
            var at = (pixel / shape.Width * padded.Width) + (pixel % shape.Width);
            for (var channel = 0; !visible[pixel] && channel < shape.Channels; channel++)
            {
                demasked[(channel * shape.Pixels) + pixel] = Math.Clamp((values[(channel * padded.Pixels) + at] - black) / span, 0, 1);
            }
        }
    }
}
