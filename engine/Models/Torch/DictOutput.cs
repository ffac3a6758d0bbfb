using System.IO.Compression;
using System.Text.RegularExpressions;
using Certify.Core;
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

    /// <summary>The amended archive and the number of inputs that its methods take, or null where the module returns no dict.</summary>
    /// <param name="key">The option that names the model, for messages.</param>
    /// <exception cref="InputException">The module needs arguments that a sweep cannot give.</exception>
    public static (byte[] Archive, int Inputs)? Amend(string path, ModelOptions options, string key)
    {
        using var archive = new ZipArchive(InputFile.Open(path));
        if (TopClass.Find(archive) is not var (file, owner, name))
        {
            return null;
        }

        var source = ScriptArchive.Read(file);
        var self = $"self: {owner}.{name}";
        var forward = Regex.Match(
            source,
            $@"^  def forward\({Regex.Escape(self)},(?<arguments>(?:(?!\) -> )[\s\S])*)\) -> (?<returns>.*)",
            RegexOptions.Multiline);
        if (!forward.Groups["returns"].Value.StartsWith("Dict[str, Tensor]", StringComparison.Ordinal))
        {
            return null;
        }

        // A saved module has an argument a line. A call that does not fit them would end the process when it is compiled.
        var required = forward.Groups["arguments"].Value.Split('\n').Select(line => line.Trim(' ', ','))
            .Where(argument => argument.Length > 0 && !argument.Contains('=')).ToList();
        var mostInputs = options.TakesMask || options.Timestep is not null ? 2 : 1;
        if (required.Count > mostInputs || !required.TrueForAll(argument => argument.EndsWith(": Tensor", StringComparison.Ordinal)))
        {
            throw new InputException(
                $"{options.Path} takes the arguments ({string.Join(", ", required)}). {ModelInputs.Advice(options, key)}");
        }

        var inputs = Math.Max(1, required.Count);
        var amended = source.Contains($"def {Values}(") ? source : source.Insert(forward.Index, Methods(self, inputs));
        return (ScriptArchive.Rewrite(archive, new Dictionary<string, string> { [file.FullName] = amended }), inputs);
    }

    private static string Methods(string self, int inputs) =>
        inputs == 1 ? Methods($"{self}, x: Tensor", "x") : Methods($"{self}, x: Tensor, y: Tensor", "x, y");

    private static string Methods(string parameters, string arguments) => $"""
          def {Values}({parameters}) -> List[Tensor]:
            return torch.values((self).forward({arguments}, ))
          def {Keys}({parameters}) -> Tensor:
            text = torch.join("\n", torch.keys((self).forward({arguments}, )))
            codes = annotate(List[int], [])
            for i in range(torch.len(text)):
              _0 = torch.append(codes, torch.ord(text[i]))
            return torch.tensor(codes)

        """.ReplaceLineEndings("\n");
}
