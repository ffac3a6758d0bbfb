using Certify.Core;
using Certify.Core.Contract;
using Certify.Engine.Images;

namespace Certify.Engine.Data.Segmentation;

/// <summary>Images or point clouds, each of its own size, with a class for each pixel or point where the data has masks.</summary>
internal sealed class SegmentationSet : LabelledSet<IndexMask?>
{
    private readonly MaskedInputs _all;

    private SegmentationSet(MaskedInputs all, LabelRules rules, DataLocation location)
        : base(location, all.Inputs, all.LabelFiles) => (_all, Rules, ClassNames) = (all, rules, rules.Names);

    public LabelRules Rules { get; }

    /// <inheritdoc cref="MaskedInputs.AreClouds"/>
    public bool AreClouds => _all.AreClouds;

    public bool AreNormalised => _all.Inputs is Clouds { AreNormalised: true };

    public bool IsLabelled => _all.Masks is not null;

    /// <param name="channels">The model's, where known: image files turn grey for 1, and clouds lose their normals for 3.</param>
    /// <param name="training">Whether a data set with several parts gives its training part by default.</param>
    /// <exception cref="InputException">The data cannot be used.</exception>
    public static SegmentationSet Open(SegmentationData options, IInputFiles files, int? channels = null, bool training = false)
    {
        var location = new DataLocation(options, files, training);
        var all = options.Format switch
        {
            DataFormat.Npz or DataFormat.Npy => ArrayMasks.Open(location, channels),
            null or DataFormat.Shapenet when ShapeNet.Root(location) is { } root => ShapeNet.Open(location, root, channels),
            null when ArrayMasks.AreAt(location) => ArrayMasks.Open(location, channels),
            null or DataFormat.Pairs or DataFormat.Folder or DataFormat.Images or DataFormat.Camvid or DataFormat.Ade20k
                or DataFormat.Cityscapes or DataFormat.Voc or DataFormat.PascalContext => MaskFiles.Open(location, channels),
            DataFormat.Shapenet =>
                throw new InputException($"{options.Path} is not in ShapeNet's layout, which has {ShapeNet.Categories}."),
            { } format => throw new InputException(
                $"data.format = {Core.Options.OptionSchema.NameOf(format)} does not give each pixel a class, as segmentation needs."),
        };
        try
        {
            return new SegmentationSet(all, all.Rules.With(options), location);
        }
        catch
        {
            all.Inputs.Dispose();
            throw;
        }
    }

    protected override IndexMask? LabelAt(int index) => _all.Masks is { } masks ? Rules.Apply(masks.ReadMask(index)) : null;

    protected override void HashLabel(ContentHash hash, int index)
    {
        hash.Add(Rules.ToString());
        _all.Masks?.HashMask(hash, index);
    }
}
