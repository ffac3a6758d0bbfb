using Certify.Core;

namespace Certify.Engine.Data.MultiLabel;

/// <summary>Opens multi-label data in any of its formats.</summary>
internal static class MultiLabelFormats
{
    /// <summary>The format, if it is one that only multi-label data has.</summary>
    public static DataFormat? OwnFormat(DataLocation location) =>
        location.Options.Format is { } stated ? stated is DataFormat.Voc or DataFormat.Coco or DataFormat.NusWide ? stated : null
        : location.LabelsPath is null && VocLabels.Roots(location).Count > 0 ? DataFormat.Voc
        : CocoLabels.Parts(location).Count > 0 ? DataFormat.Coco
        : location.LabelsPath is null && NusWideLabels.Holds(location) ? DataFormat.NusWide
        : null;

    public static IMultiLabelSet Open(DataLocation given, int? channels)
    {
        var (location, format) = OwnFormat(given) is { } own ? (given, own) : FormatDetection.Detect(given);
        var all = (OwnFormat(location) ?? format) switch
        {
            DataFormat.Voc => VocLabels.Open(location, channels),
            DataFormat.Coco => CocoLabels.Open(location, channels),
            DataFormat.NusWide => NusWideLabels.Open(location, channels),
            DataFormat.Table => TableLabels.Open(location, channels),
            DataFormat.Npz or DataFormat.Npy or DataFormat.Idx => ArrayLabels.Open(location),
            _ => throw new InputException(
                $"{given.Path} does not give each input a set of classes, as this method needs. "
                + "Multi-label data may be VOC, COCO, NUS-WIDE, a label table, or arrays with y as N×classes."),
        };
        try
        {
            return all.Select(given);
        }
        catch
        {
            all.Inputs.Dispose();
            throw;
        }
    }
}
