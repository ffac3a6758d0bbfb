using System.Text;
using System.Text.Json;
using Certify.Core;
using Certify.Core.Files;

namespace Certify.Engine.Data.Downloads;

/// <summary>
/// WebDataset's shards: tar archives in which <c>17.jpg</c> is followed by <c>17.cls</c>, or by <c>17.json</c> with a label.
/// </summary>
internal sealed class WebDataset
{
    private static readonly string[] Usual = ["cls", "class", "label", "target"];

    private readonly string[] _wanted;
    private readonly string _source;
    private readonly List<string?> _labels = [];
    private readonly HashSet<string> _spellings = [];
    private readonly SortedSet<string> _unread = new(StringComparer.Ordinal);
    private int _lastWithOwnFile = -1;

    private WebDataset(DataLocation location)
    {
        _wanted = location.Options.LabelColumn is { } asked ? [asked.TrimStart('.')] : Usual;
        _source = location.Path;
    }

    public static ClassifiedInputs Open(DataLocation location, int? channels)
    {
        location.Honours("WebDataset shards", [.. FormatKeys.OfImageFiles, "label_column"]);
        var images = new TarImages(location.Options, channels, Shards.Of(location, TarFile.HasEnding, "tar archives"));
        try
        {
            var shards = new WebDataset(location);
            images.Index(shards.Read);
            return shards.Labelled(location, images);
        }
        catch
        {
            images.Dispose();
            throw;
        }
    }

    private ClassifiedInputs Labelled(DataLocation location, TarImages images)
    {
        var keys = Enumerable.Range(0, images.Count).Select(images.Name);
        var areClassFolders = _labels.Count == 0 && _unread.Count == 0 && keys.DistinctBy(Path.GetDirectoryName).Skip(1).Any();
        if (!images.HasImages || areClassFolders)
        {
            throw new InputException(
                $"{_source} is a tar archive, but no WebDataset, in which each image such as 17.jpg is followed by its class in 17.cls. "
                + "Unpack it, and name the folder.");
        }

        if (_labels.Count == 0 && !ShardLabels.AreDeclined(location.Options))
        {
            ImageNetSet.RefuseUnlabelled(location, keys.First());
            if (_unread.Count > 0 || location.Options.LabelColumn is not null)
            {
                ShardLabels.RefuseUnfound(location, _unread);
            }
        }

        var seen = new HashSet<string>();
        if (keys.FirstOrDefault(key => !seen.Add(key)) is { } repeated)
        {
            location.Warn($"{_source} has keys such as {Excerpt.Of(repeated)} more than once. Each counts as a sample of its own.");
        }

        _labels.AddRange(Enumerable.Repeat<string?>(null, images.Count - _labels.Count));
        return ShardLabels.Of(location, images, _labels, names: null);
    }

    // A file of its own comes before a field of the JSON.
    private void Read(int sample, string ending, Func<byte[]> read)
    {
        if (ending.Split('.').Append(ending).Intersect(_wanted, StringComparer.OrdinalIgnoreCase).Any() && ending != "json")
        {
            _lastWithOwnFile = sample;
            Set(sample, ending.Split('.')[^1] is "npy" or "pyd" or "pth" or "pkl" or "pickle" or "ten" or "mp"
                ? throw new InputException($"{_source} stores its labels as .{Excerpt.Of(ending)}. Write each as a plain number in .cls.")
                : Encoding.UTF8.GetString(read()).Trim().Trim('\uFEFF'));
        }
        else if (ending == "json" && _lastWithOwnFile != sample)
        {
            ReadJson(sample, read());
        }
        else
        {
            NoteUnread(ending);
        }
    }

    private void ReadJson(int sample, byte[] content)
    {
        try
        {
            using var json = JsonDocument.Parse(new MemoryStream(content));
            var fields = json.RootElement.ValueKind == JsonValueKind.Object ? json.RootElement.EnumerateObject().ToList() : [];
            fields.ForEach(field => NoteUnread(field.Name));
            switch (_wanted.SelectMany(name => fields.Where(field => field.Name == name)).FirstOrDefault().Value)
            {
                case { ValueKind: JsonValueKind.Number or JsonValueKind.String } label:
                    Set(sample, label.ToString());
                    break;
                case { ValueKind: not (JsonValueKind.Undefined or JsonValueKind.Null) } other:
                    throw new InputException($"{_source}, sample {sample}: the label {Excerpt.Of(other.ToString())} is not one class.");
            }
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            throw new InputException($"{_source}, sample {sample}: its .json is not valid JSON.", error);
        }
    }

    private void NoteUnread(string name)
    {
        const int MostNoted = 20;
        if (_unread.Count < MostNoted)
        {
            _unread.Add(name);
        }
    }

    // One string serves all the samples of a class.
    private void Set(int sample, string label)
    {
        _labels.AddRange(Enumerable.Repeat<string?>(null, sample + 1 - _labels.Count));
        _spellings.Add(label);
        _spellings.TryGetValue(label, out var shared);
        _labels[sample] = shared;
    }
}
