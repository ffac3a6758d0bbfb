using Certify.Core;
using Certify.Methods.Shared.Patches;

namespace Certify.Methods.BagCert;

/// <summary>Completes the field that a sweep declares.</summary>
internal static class FieldDeclaration
{
    /// <param name="derived">What follows from the network's layers, where anything does.</param>
    /// <exception cref="InputException">Too little is declared, or less than the layers read.</exception>
    public static ReceptiveField Settle(BagCertOptions options, ReceptiveField? derived, Extent image, Extent cells, string model)
    {
        if (derived is not null)
        {
            var size = options.ReceptiveField ?? derived.Size;
            var declared = new ReceptiveField(
                size, options.Stride ?? derived.Stride, options.Offset ?? derived.Offset + ((size - derived.Size) / 2));
            return declared.Contains(derived)
                ? declared
                : throw new InputException(
                    $"The sweep declares {declared}, but the layers of {model} have {derived}. Leave those options out: they are derived.");
        }

        var side = options.ReceptiveField ?? throw new InputException(
            $"method.receptive_field is missing. Give the side, in pixels, of what one cell of {model} reads: 1, plus (kernel − 1) "
            + "× dilation × the product of the earlier strides for each layer.");

        // Layers padded to keep the size centre each field on its cell's first pixel; unpadded ones start it there.
        var usual = from stride in options.Stride is { } given ? [given] : Enumerable.Range(1, Math.Max(image.Height, image.Width))
                    from offset in options.Offset is { } set ? [set] : new[] { (side - 1) / 2, 0, (side - stride) / 2 }
                    let field = new ReceptiveField(side, stride, offset)
                    where CellsOf(field, image.Height) == cells.Height && CellsOf(field, image.Width) == cells.Width
                    select field;
        return usual.FirstOrDefault() ?? Centred(side, options, image, cells);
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
