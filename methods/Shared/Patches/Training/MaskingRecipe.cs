using Certify.Core.Options;
using Certify.Engine.Training;
using Certify.Engine.Training.Data;
using static TorchSharp.torch;

namespace Certify.Methods.Shared.Patches.Training;

/// <summary>A recipe for models that are certified by double masking: it hides parts of each input.</summary>
internal abstract record MaskingRecipe : Recipe
{
    [Option("The pixel value of what is hidden. Certify with the same.", Min = 0, Max = 1)]
    public double Fill { get; init; }

    public override IReadOnlyList<string> Tasks => [ClassificationTask.Name, MultiLabelTask.Name];

    /// <summary>An N×1×H×W tensor that is true inside each of N regions. They may overhang the image.</summary>
    protected static Tensor Inside(IReadOnlyList<Region> regions, Tensor images)
    {
        Tensor Edge(Func<Region, int> edge) => tensor([.. regions.Select(edge)], [regions.Count, 1, 1, 1], device: images.device);
        var rows = arange(images.shape[2], device: images.device).unsqueeze(1);
        var columns = arange(images.shape[3], device: images.device);
        return (rows.ge(Edge(region => region.Top)) & rows.lt(Edge(region => region.Top + region.Height)))
            & (columns.ge(Edge(region => region.Left)) & columns.lt(Edge(region => region.Left + region.Width)));
    }
}
