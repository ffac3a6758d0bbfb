using Certify.Core;
using Certify.Core.Files;

namespace Certify.Engine.Onnx.Reading;

/// <summary>Where a model's bytes are: in the file <paramref name="Name"/>, or else in <paramref name="Content"/>.</summary>
internal sealed record ModelSource(string Name, byte[]? Content)
{
    public Stream Open() => Content is null ? InputFile.Open(Name) : new MemoryStream(Content, writable: false);

    /// <summary>The path of a file of weights that the model names.</summary>
    /// <exception cref="InputException">It is missing, or outside the model's folder.</exception>
    public string Locate(string location)
    {
        if (Path.IsPathRooted(location) || location.Split('/', '\\').Contains(".."))
        {
            throw new InputException(
                $"{Name} keeps its weights in {location}, outside its own folder. Export it again with the weights beside it.");
        }

        var path = Path.Join(Path.GetDirectoryName(Name), location);
        return Content is null && File.Exists(path)
            ? path
            : throw new InputException($"{Name} keeps its weights in {location}, which is missing. Copy that file beside it.");
    }
}
