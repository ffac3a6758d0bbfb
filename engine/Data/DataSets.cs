using Certify.Core;
using Certify.Core.Contract;
using Certify.Engine.Data.Downloads;
using Certify.Engine.Data.Folders;
using Certify.Engine.Data.MultiLabel;
using Certify.Engine.Data.Numbers;
using Certify.Engine.Data.Packed;

namespace Certify.Engine.Data;

/// <summary>Opens the data set that a <c>data:</c> key describes.</summary>
internal static class DataSets
{
    /// <summary>The label of an input that has none.</summary>
    public const int Unlabelled = -1;

    /// <param name="channels">The model's, where known. Image files are turned to grey for 1; arrays are never converted.</param>
    /// <param name="training">Whether a data set with several parts gives its training part by default, and not its test part.</param>
    /// <exception cref="InputException">The data cannot be used.</exception>
    public static IDataSet<int> OpenClassification(DataOptions options, IInputFiles files, int? channels = null, bool training = false)
    {
        var given = new DataLocation(options, files, training);
        var (location, format) = NumericTable.Holds(given) ? (given, DataFormat.Numbers) : FormatDetection.Detect(given);
        var all = format switch
        {
            DataFormat.Idx or DataFormat.Npy or DataFormat.Npz => ArraySet.Open(location),
            DataFormat.Cifar10 or DataFormat.Cifar100 when DownloadFormats.IsPickled(location) => CifarBatches.Open(location),
            DataFormat.Cifar10 or DataFormat.Cifar100 => CifarSet.Open(location, format),
            DataFormat.Parquet => ParquetSet.Open(location, channels),
            DataFormat.Webdataset => WebDataset.Open(location, channels),
            DataFormat.Svhn => SvhnSet.Open(location),
            DataFormat.Imagenet => ImageNetSet.Open(location, channels),
            DataFormat.Imagenet32 => SmallImageNet.Open(location),
            DataFormat.Folder => ClassFolders.Open(location, channels),
            DataFormat.Table => ImageSets.FromTable(location, channels),
            DataFormat.Numbers => NumericTable.Classes(location),
            DataFormat.Images => ImageSets.WithoutLabels(location, channels),
            _ => throw new InputException($"data.format = {Name(format)} does not give each input one class, as this method needs."),
        };
        try
        {
            return all.Select(location);
        }
        catch
        {
            all.Inputs.Dispose();
            throw;
        }
    }

    /// <summary>Data with a set of classes for each input: VOC, COCO, NUS-WIDE, a label table or arrays.</summary>
    /// <inheritdoc cref="OpenClassification"/>
    public static IMultiLabelSet OpenMultiLabel(DataOptions options, IInputFiles files, int? channels = null, bool training = false) =>
        MultiLabelFormats.Open(new DataLocation(options, files, training), channels);

    /// <summary>Multi-label data, or else any inputs that a classifier could take, which then have no labels.</summary>
    /// <inheritdoc cref="OpenClassification"/>
    public static IDataSet<int[]> OpenMultiLabelIfAny(DataOptions options, IInputFiles files, int? channels = null)
    {
        var location = new DataLocation(options, files);
        var hasOwnFormat = MultiLabelFormats.OwnFormat(location) is not null;
        try
        {
            return MultiLabelFormats.Open(location, channels);
        }
        catch (InputException asSets) when (!hasOwnFormat)
        {
            try
            {
                return new UnlabelledInputs(OpenClassification(options, files, channels));
            }
            catch (InputException asInputs) when (asInputs.Message != asSets.Message)
            {
                throw new InputException($"{asInputs.Message}\nNor can it be read as multi-label data: {asSets.Message}", asInputs);
            }
        }
    }

    private static string Name(DataFormat format) => System.Text.Json.JsonNamingPolicy.KebabCaseLower.ConvertName($"{format}");
}
