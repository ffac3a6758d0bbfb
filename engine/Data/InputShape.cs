using Certify.Core;
using Certify.Core.Contract;
using Certify.Engine.Data.Segmentation;

namespace Certify.Engine.Data;

/// <summary>The shape of a data set's inputs, found without a model, so that one can be exported to fit.</summary>
internal static class InputShape
{
    // A few corrupt files must not stop a run, and a set with nothing else must not be read to its end.
    private const int MaxTries = 16;

    /// <summary>That of the first input that can be read, after resizing and cropping.</summary>
    /// <exception cref="InputException">The data set cannot be used.</exception>
    public static Shape Of(DataOptions options, IInputFiles files, bool multiLabel)
    {
        using IDataSet data = options is SegmentationData segmentation ? SegmentationSet.Open(segmentation, files)
            : multiLabel ? DataSets.OpenMultiLabel(options, files)
            : DataSets.OpenClassification(options, files);
        var reason = "It is empty.";
        for (var position = 0; position < Math.Min(data.Count, MaxTries); position++)
        {
            try
            {
                return data.Read(position).Shape;
            }
            catch (ItemFailedException failure)
            {
                reason = failure.Message;
            }
        }

        throw new InputException($"None of the first inputs of {options.Path} can be read. {reason}");
    }
}
