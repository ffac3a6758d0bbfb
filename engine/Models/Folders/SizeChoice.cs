using Certify.Core.Contract;
using Certify.Engine.Data;
using Certify.Engine.Data.Segmentation;
using Certify.Engine.Images;

namespace Certify.Engine.Models.Folders;

/// <summary>
/// Brings images to the size that a model's folder asks for. Photographs are reduced and cropped before the noise, as for any other
/// test. Small images are enlarged after it, so that the certificates are about the images as they are stored.
/// </summary>
internal static class SizeChoice
{
    private const int TrialItems = 24;

    public static (ModelOptions Model, DataOptions Data) Choose(
        ModelOptions model, DataOptions data, Preprocessing preprocessing, Completion completion)
    {
        if (preprocessing.Size is not { } size)
        {
            return (model, data);
        }

        // A segmenter's images keep their size, which is that of their masks.
        var resizesModel = data is SegmentationData;
        if (!resizesModel)
        {
            var shapes = completion.Once(() => Shapes(data, completion.Files), data);
            var sizesAreOpen = data is { Resize: null, Crop: null } && model.Resize is null;
            if (sizesAreOpen && (shapes.Count > 1 || shapes.Exists(shape => IsReduced(shape, preprocessing))))
            {
                data = data with { Resize = preprocessing.Resize, Crop = preprocessing.Crop };
            }
            else
            {
                resizesModel = shapes.Exists(shape => new Resizing(size).Target(shape) != (shape.Height, shape.Width));
            }
        }

        model = resizesModel && model.Resize is null ? model with { Resize = size } : model;
        return (
            model.Resize is null ? model : model with { Interpolation = model.Interpolation ?? preprocessing.Interpolation },
            data.Resize is null ? data : data with { Interpolation = data.Interpolation ?? preprocessing.Interpolation });
    }

    private static bool IsReduced(Shape shape, Preprocessing preprocessing)
    {
        var (height, width) = new Resizing(preprocessing.Resize ?? preprocessing.Crop!).Target(shape);
        var alreadyFits = new Resizing(preprocessing.Size!).Target(shape) == (shape.Height, shape.Width);
        return !alreadyFits && height <= shape.Height && width <= shape.Width;
    }

    // The filter alone would be refused, as it has nothing to resize yet.
    private static List<Shape> Shapes(DataOptions options, IInputFiles files)
    {
        using var data = (options.Resize is null ? options with { Interpolation = null } : options).OpenInputs(files);
        return [.. TrialInputs.Stream(data, TrialItems).Select(trial => trial.Input.Shape with { Channels = 1 }).Distinct()];
    }
}
