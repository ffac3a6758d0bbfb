using System.Buffers.Binary;
using System.IO.Compression;
using System.IO.Hashing;
using System.Text;
using Certify.Engine.Arrays;
using Certify.Engine.Images;

namespace Certify.Tests.Limits;

/// <param name="Key">The key of the sweep that names the file, <c>sweep</c> for the sweep file itself, or <c>log</c>.</param>
/// <param name="Says">A part of the refusal.</param>
internal sealed record OversizedInput(string Name, string Key, string File, Func<byte[]> Content, string Says, string Example = "gaussian")
{
    /// <summary>Writes the file, and returns the arguments of a command that reads it.</summary>
    public string[] Write(string folder, string examples)
    {
        var path = Path.Join(Directory.CreateDirectory(folder).FullName, File);
        System.IO.File.WriteAllBytes(path, Content());
        return Key switch
        {
            "sweep" => ["plan", path],
            "log" => ["report", path],
            _ => ["plan", Path.Join(examples, Example, "sweep.yaml"), "--set", $"{Key}='{path}'"],
        };
    }
}

/// <summary>Files that would cost unbounded time or memory if they were believed.</summary>
internal static class OversizedInputs
{
    private const string Head = "model: m.onnx\ndata: d.npz\nmethod: {name: gaussian, sigma: 1}\n";

    /// <summary>256 MiB for the managed heap.</summary>
    public static IReadOnlyDictionary<string, string> MemoryCap { get; } =
        new Dictionary<string, string> { ["DOTNET_GCHeapHardLimit"] = "0x10000000" };

    public static IReadOnlyList<OversizedInput> All { get; } =
    [
        new("YAML that expands", "sweep", "sweep.yaml", () => Text(Aliases()), "expands to more than"),
        new("YAML that nests", "sweep", "sweep.yaml", () => Text($"seed: {new string('[', 500_000)}"), "32"),
        new("a grid of 10⁹ points", "sweep", "sweep.yaml", () => Text(Grid()), "10,000"),
        new("a sweep file of 50 MB", "sweep", "sweep.yaml", () => Text(new string('#', 50_000_000)), "sweep.yaml"),
        new(".npy of 10¹⁴ values", "data", "x.npy", HugeArray, "x.npy"),
        new(".npz of 10¹⁴ values", "data", "x.npz", () => Zip("x.npy", HugeArray()), "x.npz"),
        new("IDX of 10²⁷ values", "data", "t10k-images-idx3-ubyte", () => [0, 0, 8, 3, .. Enumerable.Repeat<byte>(127, 12)], "idx3"),
        new("CIFAR cut short", "data", "test_batch.bin", () => new byte[5000], "cut off"),
        new("PNG of 10¹⁰ pixels", "data", "x.png", HugePng, "120,000,000"),
        new("a table line of 50 MB", "data", "labels.csv", () => Text(new string('a', 50_000_000)), "labels.csv"),
        new("a log line of 50 MB", "log", "log.tsv", () => Text($"idx\tradius\tcorrect\n{new string('1', 50_000_000)}"), "log.tsv"),
        new("COCO JSON that nests", "data", "instances.json", () => Text($"{{\"info\":{new string('[', 500_000)}"), "json", "patchdemux"),
        new("safetensors header of 10¹² bytes", "model", "m.safetensors", () => [0, 0, 0, 0, 0, 1, 0, 0, .. "{\"a\":{}}"u8], "safetensors"),
        new("ONNX field of 10¹² bytes", "model", "m.onnx", () => [8, 7, 58, 128, 128, 128, 128, 128, 32, .. new byte[64]], "m.onnx"),
    ];

    private static byte[] Text(string text) => Encoding.UTF8.GetBytes(text);

    private static string Aliases() => "a0: &a0 [1, 1]\n"
        + string.Concat(Enumerable.Range(1, 25).Select(level => $"a{level}: &a{level} [*a{level - 1}, *a{level - 1}, *a{level - 1}]\n"));

    private static string Grid()
    {
        var values = $"[{string.Join(", ", Enumerable.Range(100, 1000))}]";
        return $"{Head}sweep:\n  seed: {values}\n  method.n: {values}\n  method.n0: {values}\n";
    }

    private static byte[] HugeArray() => [.. Npy.Header("<f4", [1_000_000, 1, 10_000, 10_000]), .. new byte[1000]];

    private static byte[] HugePng()
    {
        var png = Png.EncodeGrey(new byte[4], 2, 2);
        BinaryPrimitives.WriteInt32BigEndian(png.AsSpan(16), 100_000);
        BinaryPrimitives.WriteInt32BigEndian(png.AsSpan(20), 100_000);
        BinaryPrimitives.WriteUInt32BigEndian(png.AsSpan(29), Crc32.HashToUInt32(png.AsSpan(12, 17)));
        return png;
    }

    private static byte[] Zip(string name, byte[] content)
    {
        using var bytes = new MemoryStream();
        using (var archive = new ZipArchive(bytes, ZipArchiveMode.Create))
        using (var entry = archive.CreateEntry(name).Open())
        {
            entry.Write(content);
        }

        return bytes.ToArray();
    }
}
