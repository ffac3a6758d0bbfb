using System.Buffers.Binary;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Files;
using Certify.Core.Options;
using Certify.Core.Results;
using Certify.Core.Summaries;
using Certify.Engine.Data;

namespace Certify.Client.Reports.Sources;

/// <summary>The images of an output folder. Thumbnails of inputs are kept in it, so that reports outlive the data set.</summary>
internal sealed class FolderPictures(ResultFolder folder)
{
    private const string Thumbnails = "thumbnails";

    // Points that read the same data share the thumbnails of the first of them.
    private readonly int[] _owners =
    [
        .. folder.Plan.Points.Index().GroupBy(point => point.Item.Settings["data"]?.ToJsonString())
            .SelectMany(same => same.Select(point => (point.Index, Owner: same.First().Index))).Order().Select(point => point.Owner),
    ];

    /// <summary>Saves the thumbnails that the summary asks for and the folder lacks, if the data set is on this machine.</summary>
    public void SaveThumbnails(SweepSummary summary, IInputFiles files, int maxPoints)
    {
        var wanted = summary.Points.Take(maxPoints).Select((point, index) => (Owner: _owners[index], point.Figures))
            .Append((Owner: 0, summary.Figures))
            .SelectMany(part => Inputs(part.Figures).Select(idx => (part.Owner, Idx: idx)))
            .Where(input => Input(input.Owner, input.Idx) is null);
        foreach (var inputs in wanted.GroupBy(input => input.Owner, input => input.Idx))
        {
            foreach (var (idx, image) in Draw(folder.Sweep.Settings(inputs.Key), inputs.ToHashSet(), files))
            {
                AtomicFile.Write(Stem(inputs.Key, idx) + (IsPng(image) ? ".png" : ".jpg"), image);
            }
        }
    }

    /// <inheritdoc cref="ReportRun.Layers"/>
    public IReadOnlyList<byte[]> Layers(int point, Picture picture) =>
        [.. new[] { Shown(point, picture), Artifact(picture.Artifact) }.OfType<byte[]>()];

    private static IEnumerable<int> Inputs(Figures figures) =>
        figures.Galleries.SelectMany(gallery => gallery.Rows).SelectMany(row => row.Pictures)
            .Select(picture => picture.Input).OfType<int>();

    private static IReadOnlyList<(int Idx, byte[] Image)> Draw(object settings, HashSet<int> indices, IInputFiles files)
    {
        var data = OptionSchema.Of(settings.GetType()).FirstOrDefault(option => option.Name == "data")?.Property.GetValue(settings);
        try
        {
            return (data as IPicturedData)?.Thumbnails(indices, files) ?? [];
        }
        catch (Exception error) when (error is InputException or IOException or UnauthorizedAccessException)
        {
            // The results of a cluster often come to a machine without the data. The page then has captions alone.
            return [];
        }
    }

    private static bool IsPng(byte[] image) => image is [0x89, (byte)'P', (byte)'N', (byte)'G', ..] && image.Length > 24;

    private string Stem(int owner, int idx) => Path.Join(folder.Root, Thumbnails, $"{owner}-{idx}");

    private byte[]? Shown(int point, Picture picture)
    {
        var thumbnail = picture.Input is { } idx ? Input(_owners[point], idx) : null;
        try
        {
            return thumbnail is null || picture.Redraw is null ? thumbnail : picture.Redraw(thumbnail);
        }
        catch (ItemFailedException)
        {
            // A damaged thumbnail leaves the caption alone; the numbers do not depend on a picture.
            return null;
        }
    }

    private byte[]? Input(int owner, int idx) =>
        new[] { Stem(owner, idx) + ".png", Stem(owner, idx) + ".jpg" }.Where(File.Exists).Select(File.ReadAllBytes)
            .FirstOrDefault(image => IsPng(image) || image is [0xFF, 0xD8, ..]);

    private byte[]? Artifact(string? path)
    {
        var png = path is null ? null : folder.Artifacts.Written.GetValueOrDefault(path) ?? folder.Artifacts.Stored(path);
        if (png is null || !IsPng(png))
        {
            return null;
        }

        try
        {
            return BinaryPrimitives.ReadUInt32BigEndian(png.AsSpan(16)) > Thumbnail.MaxSide ? Thumbnail.Reduce(png) : png;
        }
        catch (NetVips.VipsException)
        {
            // Damage is for certify verify to name; the numbers do not depend on a picture.
            return null;
        }
    }
}
