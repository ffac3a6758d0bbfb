using System.IO.Compression;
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

    /// <summary>The amended archive, or null where the module returns no dict.</summary>
    public static byte[]? Amend(string path)
    {
        using var archive = new ZipArchive(InputFile.Open(path));
        if (TopClass.Find(archive) is not var (file, owner, name))
        {
            return null;
        }

        var source = ScriptArchive.Read(file);
        var self = $"self: {owner}.{name}";
        var forward = Regex.Match(source, $@"^  def forward\({Regex.Escape(self)},(?:(?!\) -> )[\s\S])*\) -> (.*)", RegexOptions.Multiline);
        if (!forward.Groups[1].Value.StartsWith("Dict[str, Tensor]", StringComparison.Ordinal))
        {
            return null;
        }

        var amended = source.Contains($"def {Values}(") ? source : source.Insert(forward.Index, Methods(self));
        return ScriptArchive.Rewrite(archive, new Dictionary<string, string> { [file.FullName] = amended });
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
}
