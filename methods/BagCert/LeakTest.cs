using System.Numerics.Tensors;
using Certify.Engine;
using Certify.Engine.Models;
using Certify.Methods.Shared.Patches;

namespace Certify.Methods.BagCert;

/// <summary>A logit that moved although no pixel in its cell's declared field did.</summary>
internal sealed record Leak(int Row, int Column, double Change);

/// <summary>
/// Looks for a cell that reads beyond its declared field: it keeps part of an image, redraws the rest, and compares the logits of the
/// cells whose fields were kept. It can refute a field but never prove one, since a leak may need a pattern that it does not try.
/// </summary>
internal sealed class LeakTest(LoadedModel model, ReceptiveField field, Shape shape, Extent cells)
{
    // Relative to how far the class's logits vary. Winograd and FFT convolutions spread rounding errors beyond a cell's field.
    private const double Rounding = 2e-5;

    // Relative to the logit itself: a few units in the last place of float32.
    private const double LastPlaces = 5e-7;

    // Far enough outside [0, 1] to open any gate that some colour opens.
    private const float Extreme = 100;
    private const int MostPoisonings = 48;

    // Small images get several rounds of trials, within this many input values.
    private const long Budget = 1 << 20;

    private const int MostRounds = 6;
    private const int Redraws = 5;
    private const int Corners = 8;

    // The model must pass or fail alike on every machine.
    private readonly Random _random = new(0);

    public Leak? Find(IReadOnlyList<Sample> images, CancellationToken cancellation)
    {
        var rounds = (int)Math.Clamp(Budget / ((long)Kept().Count * shape.Length), 2, MostRounds);
        for (var round = 0; round < rounds; round++)
        {
            // Real images, and noise, which wakes units that they leave silent.
            var image = round % 2 == 0 ? images[round / 2 % images.Count].Values : Redraw(0, images);
            var before = Answer(image);
            foreach (var (trial, kept) in Kept().Index())
            {
                cancellation.ThrowIfCancellationRequested();
                var changed = Redraw(round + trial, images);
                kept.Copy(image, changed, shape);
                if (Answer(changed) is var after && Compare(before, after, kept, scale: after) is { } leak)
                {
                    return leak;
                }
            }
        }

        return null;
    }

    /// <summary>
    /// Looks for a leak that sleeps behind a gate. NaN passes through sums, products, maxima and ReLU whatever their other operands
    /// are, and extreme colours pass comparisons, which stop NaN. Only a CPU's direct convolutions keep such values inside a field.
    /// </summary>
    public Leak? FindGated(Sample image, CancellationToken cancellation)
    {
        var before = Answer(image.Values);
        var regions = Kept();
        var step = Math.Max(1, regions.Count / MostPoisonings);
        foreach (var (trial, kept) in regions.Where((_, index) => index % step == 0).Index())
        {
            cancellation.ThrowIfCancellationRequested();

            // The first regions are single fields, which leave the most room for a pattern. They get every corner of the colour cube.
            var corners = trial < 2 ? Enumerable.Range(0, Corners) : [trial % Corners];
            foreach (var changed in corners.SelectMany(corner => new[] { Solid(corner, 0, 1), Solid(corner, -Extreme, Extreme) })
                .Append(Solid(0, float.NaN, float.NaN)))
            {
                kept.Copy(image.Values, changed, shape);
                if (Compare(before, Answer(changed), kept, scale: before) is { } leak)
                {
                    return leak;
                }
            }
        }

        return null;
    }

    private float[] Solid(int corner, float low, float high) =>
        [.. Enumerable.Range(0, shape.Length).Select(at => ((corner >> (at / shape.Pixels % 3)) & 1) == 1 ? high : low)];

    // Half-planes put every cell's four borders to the test. Single fields, at the corners, the edges and elsewhere, redraw the most.
    private List<Region> Kept()
    {
        var rows = Enumerable.Range(0, cells.Height).Select(cell => field.Pixels(cell, shape.Height)).ToList();
        var columns = Enumerable.Range(0, cells.Width).Select(cell => field.Pixels(cell, shape.Width)).ToList();
        int[] Spread(int count) => [0, count / 2, count - 1, _random.Next(count)];
        static Region Between((int Start, int End) down, (int Start, int End) across) =>
            new(down.Start, across.Start, down.End - down.Start, across.End - across.Start);

        IEnumerable<Region> kept =
        [
            .. from row in Spread(cells.Height) from column in Spread(cells.Width) select Between(rows[row], columns[column]),
            .. rows.SelectMany(row => new[] { (0, row.End), (row.Start, shape.Height) }).Select(down => Between(down, (0, shape.Width))),
            .. columns.SelectMany(column => new[] { (0, column.End), (column.Start, shape.Width) })
                .Select(across => Between((0, shape.Height), across)),
        ];
        return [.. kept.Distinct()];
    }

    private float[] Redraw(int turn, IReadOnlyList<Sample> images)
    {
        var other = images[_random.Next(images.Count)].Values;
        var values = new float[shape.Length];
        for (var i = 0; i < values.Length; i++)
        {
            values[i] = (turn % Redraws) switch
            {
                0 => _random.NextSingle(),
                1 => 1,
                2 => _random.Next(2),
                3 => 0,
                _ => 1 - other[i],
            };
        }

        return values;
    }

    private float[] Answer(float[] image)
    {
        image.CopyTo(model.Input(1, shape));
        return model.RunUnchecked()[0].ToArray();
    }

    // A class that is switched off by a huge constant must not raise the tolerance, for itself or for any other.
    private Leak? Compare(float[] before, float[] after, Region kept, float[] scale)
    {
        var rows = Enumerable.Range(0, cells.Height).Where(cell => Inside(field.Pixels(cell, shape.Height), kept.Top, kept.Height))
            .ToArray();
        var columns = Enumerable.Range(0, cells.Width).Where(cell => Inside(field.Pixels(cell, shape.Width), kept.Left, kept.Width))
            .ToArray();
        for (var plane = 0; plane < before.Length; plane += cells.Height * cells.Width)
        {
            var range = plane..(plane + (cells.Height * cells.Width));
            float[] logits = [.. before.AsSpan(range), .. scale.AsSpan(range)];
            var (highest, lowest) = (TensorPrimitives.MaxNumber<float>(logits), TensorPrimitives.MinNumber<float>(logits));
            var spread = float.IsFinite(highest - lowest) ? highest - lowest : 0;
            foreach (var row in rows)
            {
                foreach (var column in columns)
                {
                    var at = plane + (row * cells.Width) + column;
                    var tolerance = (Rounding * spread) + (LastPlaces * Math.Abs(before[at]));
                    if (!before[at].Equals(after[at]) && !(Math.Abs(before[at] - after[at]) <= tolerance))
                    {
                        return new Leak(row, column, Math.Abs(before[at] - after[at]));
                    }
                }
            }
        }

        return null;
    }

    private static bool Inside((int Start, int End) pixels, int start, int length) => pixels.Start >= start && pixels.End <= start + length;
}
