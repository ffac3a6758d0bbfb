using System.Numerics.Tensors;
using System.Runtime.ExceptionServices;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Engine.Lanes;
using Certify.Engine.Models.Devices;
using Certify.Engine.Models.Diffusion;

namespace Certify.Engine.Models;

/// <summary>
/// One model file behind its options. A batch is cut into slices by the input's size alone, and each slice is computed by one thread.
/// Spare cores take whole slices, so their number cannot change a bit of the answer.
/// </summary>
internal sealed class ModelStage(IBackend backend, ModelOptions options, string key, IWorkspace workspace) : IDisposable
{
    private readonly int _fixedBatch = backend.InputDimensions is [> 0 and var batch, ..] ? (int)batch : 0;
    private readonly AlignedBuffer _prepared = new();
    private readonly Lock _gate = new();
    private readonly DeviceQueue? _queue = DeviceQueue.Of(workspace.Device);
    private readonly HashSet<Shape> _needScores = [];
    private long _classes;
    private InputForm? _form;
    private float[] _values = [];
    private int[]? _dimensions;

    public IBackend Backend => backend;

    public ModelOptions Options => options;

    /// <summary>The option that names the model.</summary>
    public string Key => key;

    /// <summary>Whether a batch goes to the model uncut, as one that continues from the last batch needs.</summary>
    public bool Uncut { get; set; }

    /// <summary>The size to which batches are padded, unless the model's file fixes its own; 0 for none.</summary>
    public int PaddedBatch { get; set; }

    /// <summary>For a diffusion network, the step that makes a denoiser of it.</summary>
    public DiffusionStep? Diffusion { get; init; }

    public InputResizer Resizer { get; } = new(options, key);

    public SizeAdvice Advice { get; init; } = new(options, key);

    /// <summary>The shape at which the model sees inputs of this one.</summary>
    public Shape Resized(Shape shape) => Resizer.For(shape)?.Target ?? shape;

    /// <param name="shape">After resizing.</param>
    public InputForm Form(Shape shape) =>
        _form?.Shape == shape ? _form : _form = new InputForm(options, key, backend.InputDimensions, shape, Advice);

    /// <summary>The answers, channels first, and not yet checked to be finite.</summary>
    /// <param name="topClassAxis">If given, the answers are the top classes along this axis.</param>
    public ModelOutput Run(Memory<float> pixels, int count, Shape shape, int? topClassAxis = null)
    {
        pixels = Resizer.Apply(pixels, count, shape);
        shape = Resized(shape);
        var form = Form(shape);
        var fewest = backend.Runtime == ModelRuntime.Lanes ? LaneRule.FewestSamples : 1;
        var most = Math.Max(fewest, BatchSize.Slice(shape, workspace.Device.Kind));
        var fixedBatch = _fixedBatch > 0 ? _fixedBatch : PaddedBatch;
        var size = fixedBatch > 0 ? fixedBatch : Uncut ? count : Math.Min(count, most);
        var slices = (count + size - 1) / size;
        var padded = fixedBatch > 0 ? slices * size : count;
        var prepared = form.IsIdentity && padded == count ? default : _prepared.Take(padded * shape.Length);
        _dimensions = null;
        Spread(slices, slice =>
        {
            workspace.Cancellation.ThrowIfCancellationRequested();
            var first = slice * size;
            var (rows, given) = (Math.Min(size, count - first), Math.Min(size, padded - first));
            var input = pixels.Slice(first * shape.Length, rows * shape.Length);
            if (!prepared.IsEmpty)
            {
                input = Prepare(form, input.Span, prepared.Slice(first * shape.Length, given * shape.Length));
            }

            try
            {
                using var output = Compute(input, form, given, topClassAxis);
                Store(output, form, given, first, rows, count);
            }
            catch (BackendException error)
            {
                throw Explain(error, form, given);
            }
        });
        return new ModelOutput(_values.AsMemory(0, count * Product(_dimensions!)), count, _dimensions!);
    }

    /// <summary>Each pixel's top class, as a GPU finds it.</summary>
    /// <returns>Null where the scores are needed: they are not a finite map of these classes at the input's own size.</returns>
    public ModelOutput? RunTopClasses(Memory<float> pixels, int count, Shape shape, int classes)
    {
        var axis = Form(Resized(shape)).ChannelsLast ? 3 : 1;
        if (_queue is null || Resized(shape) != shape || _needScores.Contains(shape) || !backend.FindsTopClasses(axis))
        {
            return null;
        }

        var output = Run(pixels, count, shape, axis);
        if (_classes != classes || !output.Dimensions.SequenceEqual([1, shape.Height, shape.Width]))
        {
            _needScores.Add(shape);
            return null;
        }

        // NaN fails both comparisons.
        var inRange = TensorPrimitives.Min(output.Values.Span) >= 0 && TensorPrimitives.Max(output.Values.Span) < classes;
        return inRange ? output with { IsTopClasses = true } : null;
    }

    /// <summary>The dimensions of one input's answer, channels first. Axes of length 1 round a list of scores are dropped.</summary>
    public int[] AnswerDimensions(long[] output, InputForm form, int given)
    {
        var batched = output is [var rows, ..] && rows == given;
        if (!batched && given > 1)
        {
            throw new InputException(
                $"{options.Path} returns {string.Join('×', output)} values for {given} inputs, not one answer each. "
                + "Export it with a free batch size, or set batch: 1.");
        }

        int[] answer = [.. output.Skip(batched ? 1 : 0).Select(length => (int)length)];
        return answer.Count(length => length != 1) <= 1 ? [Product(answer)]
            : form.ChannelsLast && answer is [var height, var width, var channels] ? [channels, height, width]
            : answer;
    }

    public InputException Explain(BackendException error, InputForm form, int given) =>
        ModelFailure.Explain(error, $"inputs of {string.Join('×', form.Dimensions(given))}", Advice);

    public void Dispose() => backend.Dispose();

    private static int Product(int[] dimensions) => dimensions.Aggregate(1, (product, length) => checked(product * length));

    private static Memory<float> Prepare(InputForm form, ReadOnlySpan<float> pixels, Memory<float> input)
    {
        var length = form.Shape.Length;
        for (var at = 0; at < pixels.Length; at += length)
        {
            form.Apply(pixels.Slice(at, length), input.Span.Slice(at, length));
        }

        input.Span[pixels.Length..].Clear();
        return input;
    }

    private BackendOutput Compute(Memory<float> input, InputForm form, int given, int? topClassAxis)
    {
        using var turn = _queue?.TakeTurn();
        workspace.Cancellation.ThrowIfCancellationRequested();
        var dimensions = form.Dimensions(given);
        var output = topClassAxis is { } axis ? backend.RunTopClasses(input, dimensions, axis)
            : Diffusion is null ? backend.Run(input, dimensions)
            : Diffusion.Denoise(backend, input, dimensions, form.ChannelsLast);
        _classes = output.Classes;
        _queue?.CountReturned((long)output.Values.Length * sizeof(float));
        return output;
    }

    private void Spread(int slices, Action<int> run)
    {
        if (slices == 1 || workspace.Threads == 1 || workspace.Device.Kind != DeviceKind.Cpu)
        {
            for (var slice = 0; slice < slices; slice++)
            {
                run(slice);
            }

            return;
        }

        try
        {
            Parallel.For(0, slices, new ParallelOptions { MaxDegreeOfParallelism = workspace.Threads }, run);
        }
        catch (AggregateException error)
        {
            ExceptionDispatchInfo.Throw(error.InnerExceptions[0]);
        }
    }

    private void Store(BackendOutput output, InputForm form, int given, int first, int rows, int count)
    {
        var dimensions = AnswerDimensions(output.Dimensions, form, given);
        var length = Product(dimensions);
        lock (_gate)
        {
            _dimensions ??= dimensions;
            if (length == 0 || !_dimensions.AsSpan().SequenceEqual(dimensions) || (long)count * length > BatchSize.MaxValues)
            {
                throw new InputException(
                    $"{options.Path} returns {string.Join('×', dimensions)} values an input. "
                    + $"Every input needs the same number, and a batch from 1 to {BatchSize.MaxValues} in all.");
            }

            if (_values.Length < count * length)
            {
                _values = GC.AllocateUninitializedArray<float>(count * length);
            }
        }

        var target = _values.AsSpan(first * length, rows * length);
        if (form.ChannelsLast && dimensions is [var channels, _, _])
        {
            ToChannelsFirst(output.Values, target, channels, length);
        }
        else
        {
            output.Values[..target.Length].CopyTo(target);
        }
    }

    private static void ToChannelsFirst(ReadOnlySpan<float> source, Span<float> target, int channels, int length)
    {
        for (int start = 0, at = 0; start < target.Length; start += length)
        {
            for (var channel = 0; channel < channels; channel++)
            {
                for (var from = start + channel; from < start + length; from += channels)
                {
                    target[at++] = source[from];
                }
            }
        }
    }
}
