using System.Numerics.Tensors;
using Certify.Core;

namespace Certify.Engine.Models.Segmentation;

/// <summary>
/// A model with its inference options: one fixed function from an input of any size to a class for each of its pixels. Logits are
/// averaged where windows overlap, and probabilities over scales and flips. One thread uses an instance at a time.
/// </summary>
internal sealed class Segmenter(IModel model, InferenceOptions options, int classes, ScoreKind kind)
{
    private readonly ScoreMaps _maps = new(kind);
    private readonly Dictionary<(Shape, int, int), Bilinear> _resizers = [];
    private readonly bool _averages = options.Views.Count() > 1;
    private ScoreRows _rows = new(classes, 0);
    private float[] _images = [];
    private float[] _scaled = [];
    private float[] _stitched = [];
    private float[] _probabilities = [];
    private ushort[] _labels = [];
    private Shape _shape;
    private int _count;

    /// <summary>The first thing that the model would see of an input.</summary>
    public static Sample FirstView(Sample input, InferenceOptions options)
    {
        var size = InferenceOptions.Scaled(input.Shape, options.Scales[0]);
        var (scaled, seen) = (new float[size.Length], new Sample(options.Seen(size), new float[options.Seen(size).Length]));
        new Bilinear(input.Shape, size.Height, size.Width, options.AlignCorners).Resize(input.Values, scaled, mirrored: false);
        new Placement(size, seen.Shape, 0, 0, Mirrored: false).Apply(scaled, seen.Values, 0f);
        return seen;
    }

    /// <summary>The reused buffer for the next batch, to be filled whole.</summary>
    public Span<float> Input(int count, Shape shape)
    {
        if (shape != _shape)
        {
            _resizers.Clear();
            _rows = new ScoreRows(classes, shape.Width);
        }

        (_count, _shape) = (count, shape);
        return options.IsPlain ? model.Input(count, shape) : Take(ref _images, count, shape.Length);
    }

    /// <summary>The classes of each input of the batch in turn, valid until the next run.</summary>
    /// <exception cref="ItemFailedException">An output is NaN or infinite, or is no map of the input.</exception>
    public ReadOnlySpan<ushort> Run()
    {
        var labels = Take(ref _labels, _count, _shape.Pixels);
        Take(ref _probabilities, _averages ? _count : 0, (long)classes * _shape.Pixels).Clear();
        foreach (var (scale, mirrored) in options.Views)
        {
            var size = InferenceOptions.Scaled(_shape, scale);
            if (!options.IsPlain)
            {
                var scaled = options.Window is null ? model.Input(_count, size) : Take(ref _scaled, _count, size.Length);
                for (var row = 0; row < _count; row++)
                {
                    Resizer(_shape, size).Resize(_images.AsSpan(row * _shape.Length), scaled[(row * size.Length)..], mirrored);
                }
            }

            var output = options.IsPlain ? model.RunForTopClasses(classes) : options.Window is null ? model.Run() : Slide(size);
            if (output.IsTopClasses)
            {
                TensorPrimitives.ConvertTruncating(output.Values.Span, labels);
                return labels;
            }

            for (var row = 0; row < _count; row++)
            {
                Collect(Scores(output, row, size, out var shape), shape, row, mirrored);
            }
        }

        for (var line = 0; _averages && line < _count * _shape.Height; line++)
        {
            _rows.Top(_probabilities.AsSpan(line * classes * _shape.Width), _shape.Width, labels[(line * _shape.Width)..]);
        }

        return labels;
    }

    private static Span<T> Take<T>(ref T[] buffer, int count, long each)
    {
        if (count * each > BatchSize.MaxValues)
        {
            throw new ItemFailedException(
                $"The input needs {count * each:N0} values at once, and the limit is {BatchSize.MaxValues:N0}. Lower inference.scales, "
                    + "or set data.resize.");
        }

        buffer = buffer.Length >= count * each ? buffer : GC.AllocateUninitializedArray<T>((int)(count * each));
        return buffer.AsSpan(0, (int)(count * each));
    }

    private Bilinear Resizer(Shape source, Shape target) => _resizers.TryGetValue((source, target.Height, target.Width), out var known)
        ? known
        : _resizers[(source, target.Height, target.Width)] = new Bilinear(source, target.Height, target.Width, options.AlignCorners);

    private ReadOnlySpan<float> Scores(ModelOutput output, int row, Shape seen, out Shape shape)
    {
        if (ScoreMaps.Form(output.Dimensions, seen) is not { } form || Math.Max(2, form.Shape.Channels) != classes)
        {
            throw new ItemFailedException(
                $"The model returns {string.Join('×', output.Dimensions)} values for an input of {seen}, not a map of {classes} classes.");
        }

        shape = form.Shape with { Channels = classes };
        return _maps.Arrange(output[row], form);
    }

    /// <summary>The mean scores of the windows over each pixel. A window that is larger than the image is padded with black.</summary>
    private ModelOutput Slide(Shape size)
    {
        var (window, cover) = (options.Seen(size), new float[size.Pixels]);
        var (height, width) = (Math.Min(window.Height, size.Height), Math.Min(window.Width, size.Width));
        var sums = Take(ref _stitched, _count, (long)classes * size.Pixels);
        sums.Clear();
        foreach (var (top, left) in options.Corners(size))
        {
            new Placement(size, window, top, left, Mirrored: false)
                .Apply(_scaled.AsSpan(0, _count * size.Length), model.Input(_count, window), 0f);
            var output = model.Run();
            for (var row = 0; row < _count; row++)
            {
                var scores = Scores(output, row, window, out var shape);
                for (var y = 0; y < height; y++)
                {
                    var line = Resizer(shape, window).Row(scores, y);
                    for (var index = 0; index < classes; index++)
                    {
                        var sum = sums.Slice((((row * classes) + index) * size.Pixels) + ((top + y) * size.Width) + left, width);
                        TensorPrimitives.Add(sum, line.Slice(index * window.Width, width), sum);
                    }
                }
            }

            for (var y = top; y < top + height; y++)
            {
                var covered = cover.AsSpan((y * size.Width) + left, width);
                TensorPrimitives.Add(covered, 1, covered);
            }
        }

        for (var start = 0; start < sums.Length; start += size.Pixels)
        {
            TensorPrimitives.Divide(sums.Slice(start, size.Pixels), cover, sums.Slice(start, size.Pixels));
        }

        return new ModelOutput(_stitched.AsMemory(0, sums.Length), _count, [classes, size.Height, size.Width]);
    }

    private void Collect(ReadOnlySpan<float> scores, Shape shape, int row, bool mirrored)
    {
        var (_, height, width) = _shape;
        for (var y = 0; y < height; y++)
        {
            var first = ((row * height) + y) * width;
            if (!_averages && (shape.Height, shape.Width) == (height, width))
            {
                _rows.Top(scores[(y * width)..], shape.Pixels, _labels.AsSpan(first));
                continue;
            }

            var line = Resizer(shape, _shape).Row(scores, y);
            if (!_averages)
            {
                _rows.Top(line, width, _labels.AsSpan(first));
                continue;
            }

            if (kind == ScoreKind.Logits)
            {
                _rows.Softmax(line);
            }

            for (var start = 0; mirrored && start < line.Length; start += width)
            {
                line.Slice(start, width).Reverse();
            }

            var sums = _probabilities.AsSpan(first * classes, line.Length);
            TensorPrimitives.Add(sums, line, sums);
        }
    }
}
