using System.Buffers.Binary;
using System.IO.Compression;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine.Arrays;
using Certify.Engine.Data;
using Certify.Engine.Images;

namespace Certify.Tests.Data;

/// <summary>A temporary data root to lay out data sets in. Like a silo's, it lets nothing outside itself be read.</summary>
internal sealed class DataFolder : IInputFiles, IDisposable
{
    private readonly TempFolder _temp = new();
    private readonly HashSet<string> _allowed = [];

    public string this[string relative] => Path.TrimEndingDirectorySeparator(Path.GetFullPath(_temp["root/" + relative]));

    public static string Fixture(string relative) => Paths.InRepository("tests/Fixtures/Data/" + relative);

    public static DataOptions At(string path) => new() { Path = new InputPath(path) };

    public static int[] Labels(IDataSet<int> data) => [.. Enumerable.Range(0, data.Count).Select(data.Label)];

    public static string[] Ids(IDataSet data) => [.. Enumerable.Range(0, data.Count).Select(position => data.Identify(position).Id)];

    public static byte[] Idx(byte[] values, params int[] shape) =>
        [0, 0, 8, (byte)shape.Length, .. shape.SelectMany(side => BitConverter.GetBytes(BinaryPrimitives.ReverseEndianness(side))),
            .. values];

    public static byte[] Gzip(byte[] content)
    {
        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Fastest))
        {
            gzip.Write(content);
        }

        return packed.ToArray();
    }

    public string Write(string relative, byte[] content) => _temp.Write("root/" + relative, content);

    public string Write(string relative, string text) => _temp.Write("root/" + relative, text);

    /// <summary>Writes 2×2 grey PNGs, whatever their names end in.</summary>
    public void Images(params IEnumerable<string> names)
    {
        foreach (var name in names)
        {
            Write(name, Png.EncodeGrey([0, 51, 102, 255], 2, 2));
        }
    }

    public void Npz(string relative, Action<NpzWriter> fill, bool compress = false)
    {
        using var writer = new NpzWriter(Write(relative, []), compress);
        fill(writer);
    }

    public IDataSet<int> Open(string relative, Func<DataOptions, DataOptions> change = null, int? channels = null, bool training = false) =>
        DataSets.OpenClassification(change?.Invoke(At(relative)) ?? At(relative), this, channels, training);

    /// <summary>
    /// The labels, once it is shown that every file was asked for and that the listed files alone give the same set elsewhere.
    /// </summary>
    public int[] LabelsOf(string relative, Func<DataOptions, DataOptions> change = null, bool training = false)
    {
        _allowed.Clear();
        using var data = Open(relative, change, training: training);
        var hash = data.Hash("data");
        Assert.Subset(_allowed, hash.Files.ToHashSet());

        using var elsewhere = new DataFolder();
        foreach (var file in hash.Files)
        {
            elsewhere.Write(Path.GetRelativePath(this[""], file), File.ReadAllBytes(file));
        }

        using var copy = elsewhere.Open(relative, change, training: training);
        Assert.Equal(hash.Sha256, copy.Hash("data").Sha256);
        Assert.Equal(data.ClassNames, copy.ClassNames);
        return Labels(data);
    }

    public string Refusal(string relative, Func<DataOptions, DataOptions> change = null) => Assert.Throws<InputException>(() =>
    {
        using var data = Open(relative, change);
        var findings = new Findings();
        data.Hash("data").Findings.ToList().ForEach(findings.Add);
        findings.ThrowIfErrors();
    }).Message;

    public string Resolve(InputPath path) => Allow(this[path.Location]);

    public string Allow(string localPath)
    {
        _allowed.Add(localPath);
        return (Path.GetFullPath(localPath) + Path.DirectorySeparatorChar)
            .StartsWith(this[""] + Path.DirectorySeparatorChar, StringComparison.Ordinal)
            ? localPath
            : throw new InputException($"{localPath} lies outside the data root.");
    }

    public void Dispose() => _temp.Dispose();
}
