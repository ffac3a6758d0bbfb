using System.IO.Compression;
using System.Text;
using System.Text.RegularExpressions;
using Certify.Core.Files;

namespace Certify.Engine.Models.Torch;

/// <summary>
/// TorchSharp cannot receive a dict, which torchvision's segmentation models return. So a copy of such a module's archive, in memory,
/// gains two methods that return the dict's keys and its values.
/// </summary>
internal static class DictOutput
{
    public const string Keys = "certify_keys";
    public const string Values = "certify_values";

    private const int MaxSourceBytes = 64 << 20;

    /// <summary>The amended archive, or null where the module returns no dict.</summary>
    public static byte[]? Amend(string path)
    {
        using var archive = new ZipArchive(InputFile.Open(path));

        // The pickle opens with the top module's class: a protocol mark, then "c", its Python module and its name, a line each.
        var pickle = archive.Entries.Where(entry => entry.Name == "data.pkl").MinBy(entry => entry.FullName.Length)!;
        if (Read(pickle, 4096).Split('\n') is not [[_, _, 'c', .. var owner], var name, ..]
            || archive.GetEntry($"{pickle.FullName[..^pickle.Name.Length]}code/{owner.Replace('.', '/')}.py") is not { } file)
        {
            return null;
        }

        var source = Read(file, MaxSourceBytes);
        var self = $"self: {owner}.{name}";
        var forward = Regex.Match(source, $@"^  def forward\({Regex.Escape(self)},(?:(?!\) -> )[\s\S])*\) -> (.*)", RegexOptions.Multiline);
        if (!forward.Groups[1].Value.StartsWith("Dict[str, Tensor]", StringComparison.Ordinal))
        {
            return null;
        }

        return Replace(archive, file, source.Contains($"def {Values}(") ? source : source.Insert(forward.Index, Methods(self)));
    }

    private static string Methods(string self) => $"""
          def {Values}({self}, x: Tensor) -> List[Tensor]:
            return torch.values((self).forward(x, ))
          def {Keys}({self}, x: Tensor) -> Tensor:
            text = torch.join("\n", torch.keys((self).forward(x, )))
            codes = annotate(List[int], [])
            for i in range(torch.len(text)):
              _0 = torch.append(codes, torch.ord(text[i]))
            return torch.tensor(codes)

        """.ReplaceLineEndings("\n");

    private static string Read(ZipArchiveEntry entry, int most)
    {
        using var stream = entry.Open();
        var bytes = new byte[Math.Min(entry.Length, most)];
        return Encoding.Latin1.GetString(bytes, 0, stream.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false));
    }

    private static byte[] Replace(ZipArchive archive, ZipArchiveEntry file, string source)
    {
        using var copy = new MemoryStream();
        using (var amended = new ZipArchive(copy, ZipArchiveMode.Create, leaveOpen: true))
        {
            // Debug records point into the source by offset, which no longer holds.
            foreach (var entry in archive.Entries.Where(entry => entry.FullName != $"{file.FullName}.debug_pkl"))
            {
                using var target = amended.CreateEntry(entry.FullName, CompressionLevel.NoCompression).Open();
                using var content = entry == file ? new MemoryStream(Encoding.Latin1.GetBytes(source)) : entry.Open();
                content.CopyTo(target);
            }
        }

        return copy.ToArray();
    }
}
