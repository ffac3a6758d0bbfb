using Certify.Core;
using Certify.Methods.Shared.Patches;

namespace Certify.Methods.BagCert;

/// <summary>Completes the field that a sweep declares.</summary>
internal static class FieldDeclaration
{
    public const string NoFieldFits = "No field fits a model with global pooling, attention, or normalisation over the image.";

    /// <summary>The declared field, if it holds all that the model's graph reads, or the graph's own if none is declared.</summary>
    /// <returns>With each cell's own range, where no regular field fits them exactly and none is declared.</returns>
    /// <exception cref="InputException">The graph reads more than is declared, or nothing about it is local.</exception>
    public static (ReceptiveField Field, CellFields? Exact) Settle(
        BagCertOptions options, GraphField graph, Extent image, Extent cells, string model)
    {
        var declares = options is not { ReceptiveField: null, Stride: null, Offset: null };
        var cause = graph.Gatherer is { } node ? $"{node} reads across the whole image" : "its layers together read the whole image";
        var notLocal = new InputException($"{model} leaks: {cause}, so a patch could change the cells far from it. {NoFieldFits}");
        if (graph.Cells is not { } read)
        {
            if (graph.Gatherer is not null && !(options.ReceptiveField >= Math.Min(image.Height, image.Width)))
            {
                throw notLocal;
            }

            return (Settle(options, derived: null, image, cells, model), null);
        }

        var derived = read.Regular(image);
        if (!declares)
        {
            return read.AllRead(image) ? throw notLocal : (derived, read.Fill(derived, image) ? null : read);
        }

        ReceptiveField?[] readings =
            [options.ReceptiveField is null ? null : Settle(options, derived: null, image, cells, model), About(derived, options)];
        return readings.OfType<ReceptiveField>().FirstOrDefault(field => read.LieIn(field, image)) is { } holding
            ? (holding, null)
            : throw new InputException($"{model} leaks past its declared field ({readings[0] ?? readings[1]}): " + (read.AllRead(image)
                ? $"{cause}, so certificates would be false. {NoFieldFits}"
                : $"its graph has {derived}. Leave method.receptive_field, stride and offset out: they are derived."));
    }

    /// <param name="derived">What follows from the network's layers, where anything does.</param>
    /// <exception cref="InputException">Too little is declared, or less than the layers read.</exception>
    public static ReceptiveField Settle(BagCertOptions options, ReceptiveField? derived, Extent image, Extent cells, string model)
    {
        if (derived is not null)
        {
            var declared = About(derived, options);
            return declared.Contains(derived)
                ? declared
                : throw new InputException(
                    $"The sweep declares {declared}, but the layers of {model} have {derived}. Leave those options out: they are derived.");
        }

        var side = options.ReceptiveField ?? throw new InputException(
            $"method.receptive_field is missing, and cannot be derived from {model}, as it is from an ONNX file of usual operators. "
            + "Give the side, in pixels, of what one cell reads: 1, plus (kernel − 1) × dilation × the product of the earlier strides for "
            + "each layer.");

        // Layers padded to keep the size centre each field on its cell's first pixel; unpadded ones start it there.
        var usual = from stride in options.Stride is { } given ? [given] : Enumerable.Range(1, Math.Max(image.Height, image.Width))
                    from offset in options.Offset is { } set ? [set] : new[] { (side - 1) / 2, 0, (side - stride) / 2 }
                    let field = new ReceptiveField(side, stride, offset)
                    where CellsOf(field, image.Height) == cells.Height && CellsOf(field, image.Width) == cells.Width
                    select field;
        return usual.FirstOrDefault() ?? Centred(side, options, image, cells);
    }

    private static ReceptiveField About(ReceptiveField derived, BagCertOptions options)
    {
        var size = options.ReceptiveField ?? derived.Size;
        return new ReceptiveField(size, options.Stride ?? derived.Stride, options.Offset ?? derived.Offset + ((size - derived.Size) / 2));
    }

    private static int CellsOf(ReceptiveField field, int length) =>
        length + (2 * field.Offset) < field.Size ? 0 : ((length + (2 * field.Offset) - field.Size) / field.Stride) + 1;

    // Any guess is safe, since the model is then tested against it.
    private static ReceptiveField Centred(int side, BagCertOptions options, Extent image, Extent cells)
    {
        var stride = options.Stride ?? Math.Max(1, (int)Math.Round((double)image.Height / cells.Height));
        return new ReceptiveField(side, stride, options.Offset ?? (((cells.Height - 1) * stride) + side - image.Height + 1) / 2);
    }
}
