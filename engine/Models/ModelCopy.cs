using Certify.Core.Contract;
using Certify.Core.Files;
using Certify.Core.Options;

namespace Certify.Engine.Models;

/// <summary>A model held in memory, as a temporary file that stands in for any path. Messages go on naming the user's own file.</summary>
internal sealed class ModelCopy : IInputFiles, IDisposable
{
    private readonly string _path = TemporaryFolder.Use(Path.GetTempFileName);

    public ModelCopy(ReadOnlySpan<byte> content) => File.WriteAllBytes(_path, content);

    public string Resolve(InputPath path) => _path;

    public string Allow(string localPath) =>
        throw new Core.InputException("A model that lies inside another file cannot keep its weights in files of their own.");

    public void Dispose() => File.Delete(_path);
}
