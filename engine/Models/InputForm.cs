using System.Numerics.Tensors;
using Certify.Core;

namespace Certify.Engine.Models;

/// <summary>How pixels of one shape become a model's input: channel order, normalisation, then layout.</summary>
internal sealed class InputForm
{
    private readonly long[] _dimensions;

    /// <param name="key">The option that names the model, for messages.</param>
    /// <param name="declared">The dimensions that the model's file states, if any.</param>
    /// <param name="shape">After the model's own resizing.</param>
    /// <exception cref="InputException">The model or its options do not fit this shape.</exception>
    public InputForm(ModelOptions options, string key, IReadOnlyList<long>? declared, Shape shape, SizeAdvice advice)
    {
        Shape = shape;
        (ChannelsLast, _dimensions) = Arrange(options, declared, shape, advice);
        if (options.Channels is ChannelOrder.Grey ? shape.Channels >= 3 : options.Channels is not null && shape.Channels < 3)
        {
            throw new InputException($"{key}.channels = {options.Channels.ToString()!.ToLowerInvariant()} does not fit inputs of {shape}.");
        }

        var channels = Enumerable.Range(0, shape.Channels);
        var mean = PerChannel(options.Mean, $"{key}.mean");
        var std = PerChannel(options.Std, $"{key}.std");

        // Channels past the listed ones mark what a method hid. They are no pixels, and pass unchanged.
        var pixels = Math.Max(mean.Count, std.Count) is > 1 and var listed ? listed : shape.Channels;
        Sources = [.. channels.Select(c => options.Channels == ChannelOrder.Bgr && c < 3 ? 2 - c : c)];
        Factors = [.. channels.Select(c => c < pixels ? (float)(options.Scale / std[c % std.Count]) : 1)];
        Offsets = [.. channels.Select(c => c < pixels ? (float)(-mean[c % mean.Count] / std[c % std.Count]) : 0)];
        KeepsValues = channels.All(c => Sources[c] == c && Factors[c] == 1 && Offsets[c] == 0);

        IReadOnlyList<double> PerChannel(IReadOnlyList<double> values, string name) =>
            values.Count == 1 || values.Count == shape.Channels || (values.Count == 3 && shape.Channels > 3)
                ? values
                : throw new InputException($"{name} has {values.Count} numbers, but the inputs are {shape}. Give one, or one a channel.");
    }

    public Shape Shape { get; }

    public bool ChannelsLast { get; }

    /// <summary>The model's channel c is pixel channel Sources[c] × Factors[c] + Offsets[c].</summary>
    public int[] Sources { get; }

    public float[] Factors { get; }

    public float[] Offsets { get; }

    public bool KeepsValues { get; }

    public bool IsIdentity => KeepsValues && (!ChannelsLast || Shape.Channels == 1);

    /// <summary>The channels that a model takes, as far as its options and its file say.</summary>
    public static int? ChannelsOf(ModelOptions options, IReadOnlyList<long>? declared) => (options.Channels, declared) switch
    {
        (ChannelOrder.Grey, _) => 1,
        (not null, _) => 3,
        (_, [_, _, _]) => 1,
        (_, [_, var first, _, var last]) when HasChannelsLast(options, first, last) => last > 0 ? (int)last : null,
        (_, [_, > 0 and var first, _, _]) => (int)first,
        _ => null,
    };

    /// <summary>For a model that takes three axes an input, of which these are the first and the last.</summary>
    public static bool HasChannelsLast(ModelOptions options, long first, long last) =>
        options.Layout == Layout.Nhwc || (options.Layout is null && last is 1 or 3 && first is not (1 or 3));

    public long[] Dimensions(int count) => [count, .. _dimensions];

    /// <summary>Turns one input's pixels into the model's input.</summary>
    public void Apply(ReadOnlySpan<float> pixels, Span<float> input)
    {
        for (var channel = 0; channel < Shape.Channels; channel++)
        {
            var plane = pixels.Slice(Sources[channel] * Shape.Pixels, Shape.Pixels);
            var (factor, offset) = (Factors[channel], Offsets[channel]);
            if (ChannelsLast)
            {
                for (int pixel = 0, at = channel, step = Shape.Channels; pixel < plane.Length; pixel++, at += step)
                {
                    input[at] = (plane[pixel] * factor) + offset;
                }
            }
            else
            {
                var target = input.Slice(channel * Shape.Pixels, Shape.Pixels);
                TensorPrimitives.Multiply(plane, factor, target);
                TensorPrimitives.Add(target, offset, target);
            }
        }
    }

    /// <summary>Turns a denoiser's channels-first answer, which is in the units of its input, back into pixels.</summary>
    public void Undo(ReadOnlySpan<float> answer, Span<float> pixels)
    {
        for (var channel = 0; channel < Shape.Channels; channel++)
        {
            var plane = pixels.Slice(Sources[channel] * Shape.Pixels, Shape.Pixels);
            TensorPrimitives.Subtract(answer.Slice(channel * Shape.Pixels, Shape.Pixels), Offsets[channel], plane);
            TensorPrimitives.Divide(plane, Factors[channel], plane);
        }
    }

    private static (bool ChannelsLast, long[] Dimensions) Arrange(
        ModelOptions options, IReadOnlyList<long>? declared, Shape shape, SizeAdvice advice)
    {
        var (channels, height, width) = shape;
        (Layout Layout, long[] Dimensions)[] forms =
        [
            (Layout.Nchw, [channels, height, width]),
            (Layout.Nhwc, [height, width, channels]),
            (Layout.Flat, [shape.Length]),
            (Layout.Nhwc, [shape.Length]),
            (Layout.Nchw, [shape.Length]),
            (Layout.Ncp, [channels, shape.Pixels]),
            (Layout.Npc, [shape.Pixels, channels]),
            (options.Layout ?? Layout.Nchw, channels == 1 ? [height, width] : [channels, shape.Pixels]),
        ];
        foreach (var (layout, dimensions) in forms.Where(form => form.Layout == (options.Layout ?? form.Layout)))
        {
            if (declared is null
                || (declared.Count == dimensions.Length + 1 && declared.Skip(1).Zip(dimensions)
                    .All(d => d.First < 0 || d.First == d.Second)))
            {
                return (layout is Layout.Nhwc or Layout.Npc, dimensions);
            }
        }

        var takes = string.Join('×', declared!.Select((length, axis) => length > 0 ? $"{length}" : axis == 0 ? "N" : "any"));
        throw new InputException(
            $"{options.Path} takes inputs of {takes}, but is given {shape} (channels×height×width). {advice.For(declared!, shape)}");
    }
}
