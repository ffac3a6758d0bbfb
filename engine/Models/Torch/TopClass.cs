using System.IO.Compression;
using System.Text.RegularExpressions;
using Certify.Core.Files;

namespace Certify.Engine.Models.Torch;

/// <summary>The class of the outermost module in a TorchScript archive.</summary>
/// <param name="File">The source file that defines it, perhaps among others.</param>
/// <param name="Owner">Its Python module.</param>
internal sealed record TopClass(ZipArchiveEntry File, string Owner, string Name)
{
    public static TopClass? Find(ZipArchive archive)
    {
        // The pickle opens with the top module's class: a protocol mark, then "c", its Python module and its name, a line each.
        var pickle = archive.Entries.Where(entry => entry.Name == "data.pkl").MinBy(entry => entry.FullName.Length)!;
        return ScriptArchive.Read(pickle, 4096).Split('\n') is [[_, _, 'c', .. var owner], var name, ..]
            && archive.GetEntry($"{pickle.FullName[..^pickle.Name.Length]}code/{owner.Replace('.', '/')}.py") is { } file
                ? new TopClass(file, owner, name)
                : null;
    }

    /// <summary>The indented body of the class; empty where it is not found.</summary>
    public static string Source(string path)
    {
        using var archive = new ZipArchive(InputFile.Open(path));
        return Find(archive) is { } top
            ? Regex.Match(ScriptArchive.Read(top.File), $@"^class {Regex.Escape(top.Name)}\(.*(\n .*)*", RegexOptions.Multiline).Value
            : "";
    }
}
