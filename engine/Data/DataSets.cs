using Certify.Core.Contract;
using Certify.Engine.Data.Packed;

namespace Certify.Engine.Data;

/// <summary>Opens the data set that a <c>data:</c> key describes.</summary>
internal static class DataSets
{
    /// <summary>The label of an input that has none.</summary>
    public const int Unlabelled = -1;

    /// <param name="channels">The model's, where known. Image files are turned to grey for 1; arrays are never converted.</param>
    /// <param name="training">Whether a data set with several parts gives its training part by default, and not its test part.</param>
    /// <exception cref="Core.InputException">The data cannot be used.</exception>
    public static IDataSet<int> OpenClassification(DataOptions options, IInputFiles files, int? channels = null, bool training = false)
    {
        var location = new DataLocation(options, files, training);
        var idx = location.IsFolder ? location.Entries(location.Path).Any(entry => IdxSet.IsImagesName(entry.Name)) : IdxSet.IsImagesName(location.Path);
        var all = idx ? IdxSet.Open(location) : CifarSet.Open(location);
        return all.Select(Selection.Of(options, all.Inputs.Count));
    }
}
