using Certify.Engine.Images;

namespace Certify.Engine.Data.Segmentation;

/// <summary>The masks of all the inputs of a data set, by index.</summary>
internal interface IMaskSource
{
    /// <summary>The stored values, resized and cropped as the input is.</summary>
    /// <exception cref="Core.ItemFailedException">The mask is missing, corrupt or not of its input's size.</exception>
    IndexMask ReadMask(int index);

    void HashMask(ContentHash hash, int index);
}

/// <summary>A whole segmentation set as its format gives it, before any selection.</summary>
/// <param name="Masks">Null where there are none.</param>
/// <param name="LabelFiles">The files behind the masks, the order and the class names.</param>
internal sealed record MaskedInputs(IInputSource Inputs, IMaskSource? Masks, LabelRules Rules, IEnumerable<string> LabelFiles)
{
    /// <summary>A cloud is one row of points, whose first three channels are their coordinates.</summary>
    public bool AreClouds { get; init; }
}
