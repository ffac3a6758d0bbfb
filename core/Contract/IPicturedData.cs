namespace Certify.Core.Contract;

/// <summary>The options of a data set whose inputs are images. Reports show them wherever a summary has a <c>Picture.Input</c>.</summary>
internal interface IPicturedData
{
    /// <summary>A small PNG or JPEG of each wanted input that can be read, with its index in the data set.</summary>
    /// <exception cref="InputException">The data set cannot be opened.</exception>
    IReadOnlyList<(int Idx, byte[] Image)> Thumbnails(IReadOnlySet<int> indices, IInputFiles files);
}
