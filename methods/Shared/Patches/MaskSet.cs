using System.Text.Json.Nodes;
using Certify.Core.Summaries;
using Certify.Engine;
using Certify.Engine.Models;

namespace Certify.Methods.Shared.Patches;

/// <summary>The masks for images of one shape.</summary>
/// <param name="Regions">Rectangles that cover the patch. A mask is one of them for each patch.</param>
internal sealed record MaskSet(Shape Shape, Extent Patch, IReadOnlyList<Region> Regions, MaskPairs Pairs, float Fill)
{
    /// <summary>The view with no mask.</summary>
    public const int Unmasked = -1;

    // A unit of this many input values takes a fraction of a second on a small network, and a few seconds on a large one.
    private const int UnitValues = 1 << 22;

    /// <summary>The titles of <see cref="Cells"/>.</summary>
    public static IReadOnlyList<Column> Columns { get; } = [new("Patch", ValueFormat.Text), new("Masks", ValueFormat.Integer)];

    public IReadOnlyList<Cell> Cells => [$"{Patch}", Pairs.Masks];

    /// <summary>For <c>certify plan</c>.</summary>
    public string Note =>
        $"{Regions.Count} masks of {Regions[0].Height}×{Regions[0].Width} pixels cover every position of a {Patch} patch.";

    /// <summary>The views in a unit of work: a whole number of batches.</summary>
    public int UnitViews(int batch) => Math.Max(1, UnitValues / Shape.Length / batch) * batch;

    /// <summary>The attacker, for the claim of a summary.</summary>
    public string Threat(int patches) =>
        $"any content and position of {(patches == 1 ? "one patch" : $"{patches} patches")} of at most {Patch} pixels";

    public IEnumerable<Region> Hidden(int view) => view == Unmasked ? [] : Pairs.Hidden(view).Select(region => Regions[region]);

    /// <summary>
    /// Runs views of an image as one batch. Hidden pixels are overwritten before the model or its normalisation reads them.
    /// </summary>
    public ModelOutput Run(IModel model, ReadOnlySpan<float> image, ReadOnlySpan<int> views)
    {
        var batch = model.Input(views.Length, Shape);
        for (var row = 0; row < views.Length; row++)
        {
            var input = batch.Slice(row * Shape.Length, Shape.Length);
            image.CopyTo(input);
            foreach (var region in Hidden(views[row]))
            {
                region.Fill(input, Shape, Fill);
            }
        }

        return model.Run();
    }

    /// <summary>Adds the geometry to a point's metrics.</summary>
    public JsonObject Describe(JsonObject metrics)
    {
        metrics["patch"] = new JsonArray(Patch.Height, Patch.Width);
        metrics[MaskingComparison.PatchShare] = (double)Patch.Height * Patch.Width / Shape.Pixels;
        metrics[MaskingComparison.MaskCount] = Pairs.Masks;
        metrics["mask_size"] = new JsonArray(Regions[0].Height, Regions[0].Width);
        return metrics;
    }
}
