using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine.Images;

namespace Certify.Engine.Data;

internal enum DataFormat
{
    Idx,
    Cifar10,
    Cifar100,
    Npy,
    Npz,
    Folder,
    Table,
    Images,
    Numbers,
    Voc,
    Coco,
    NusWide,
    Pairs,
    Camvid,
    Ade20k,
    Cityscapes,
    PascalContext,
    Shapenet,
    Parquet,
    Webdataset,
    Svhn,
    Imagenet,
    Imagenet32,
}

/// <summary>What the axes of an array of inputs mean.</summary>
internal enum ArrayLayout
{
    Nchw,
    Nhwc,
    Features,
}

/// <summary>The <c>data:</c> key of a sweep or training file.</summary>
internal record DataOptions : IPicturedData
{
    public const int MaxSide = 16_384;

    [Option("The data set's file or folder.", Shorthand = true)]
    public required InputPath Path { get; init; }

    [Option("How it is stored. Detected by default.")]
    public DataFormat? Format { get; init; }

    [Option("The labels, where they are not found beside the inputs: a table, an IDX file or an array.")]
    public InputPath? Labels { get; init; }

    [Option("Which labels, where there are several: a table's column by name or number, an array's name, or coarse for CIFAR-100.")]
    public string? LabelColumn { get; init; }

    [Option("A numeric table's input columns, by name or number from 1. By default all but the label, id and split.")]
    public IReadOnlyList<string>? Features { get; init; }

    [Option("A list of class names in index order, where none is found beside the data.")]
    public InputPath? Classes { get; init; }

    [Option("For classes named by numbers: text sorts them as torchvision sorts folders, and numeric takes each name as the index.")]
    public ClassOrder? ClassOrder { get; init; }

    [Option("The part to use, such as test, val or train. By default test, and train for training.")]
    public string? Split { get; init; }

    [Option("Takes every k-th item.", Min = 1)]
    public int Skip { get; init; } = 1;

    [Option("Stops before this index; -1 for no limit.", Min = -1)]
    public int? Max { get; init; }

    [Option("Resizes images before any noise or mask: the shorter side, or [height, width].", Min = 1, Max = MaxSide)]
    public IReadOnlyList<int>? Resize { get; init; }

    [Option("The filter of resize. By default bilinear.")]
    public Interpolation? Interpolation { get; init; }

    [Option("Crops images about the centre, after resizing: a side, or [height, width].", Min = 1, Max = MaxSide)]
    public IReadOnlyList<int>? Crop { get; init; }

    [Option("Turns images to grey (1) or RGB (3). By default image files follow the model, and arrays stay as stored.", Min = 1, Max = 3)]
    public int? Channels { get; init; }

    [Option("An array's images have their channels first or last; features are neither scaled nor range-checked. Detected by default.")]
    public ArrayLayout? Layout { get; init; }

    [Option("Turns photographs upright by their EXIF orientation. By default pixels stay as stored, as in torchvision.")]
    public bool Upright { get; init; }

    [Option("For a graph, how it is preprocessed and split.")]
    public Graphs.GraphOptions? Graph { get; init; }

    /// <param name="channels">What to convert to unless <see cref="Channels"/> says otherwise.</param>
    /// <exception cref="InputException">The options do not describe a transform.</exception>
    public ImageTransform Transform(int? channels = null) => Channels == 2
        ? throw new InputException("data.channels = 2 is neither grey nor RGB. Use 1 or 3.")
        : new ImageTransform(Resizing.Of("data", Resize, Interpolation), Size("crop", Crop), Channels ?? channels);

    /// <summary>The data set, for a caller that needs its inputs whatever kind of label they have.</summary>
    /// <exception cref="InputException">The data cannot be used.</exception>
    public virtual IDataSet OpenInputs(IInputFiles files)
    {
        try
        {
            return DataSets.OpenClassification(this, files);
        }
        catch (InputException asClasses)
        {
            try
            {
                // The same options describe data with a set of classes an input.
                return DataSets.OpenMultiLabel(this, files);
            }
            catch (InputException)
            {
                throw new InputException(asClasses.Message, asClasses);
            }
        }
    }

    public IReadOnlyList<(int Idx, byte[] Image)> Thumbnails(IReadOnlySet<int> indices, IInputFiles files)
    {
        using var data = OpenInputs(files);
        return Thumbnail.Of(data, Skip, indices);
    }

    private static IReadOnlyList<int>? Size(string key, IReadOnlyList<int>? size) => size is null or { Count: 1 or 2 }
        ? size
        : throw new InputException($"data.{key} = [{string.Join(", ", size)}] must be one number or [height, width].");
}
