using System.Collections.Concurrent;
using Certify.Core.Contract;
using Certify.Core.Options;

namespace Certify.Silo.Inputs;

/// <summary>Notes each file and folder that a reader is allowed to open, which it must ask before it opens any.</summary>
internal sealed class RecordedFiles(IInputFiles files) : IInputFiles
{
    private readonly ConcurrentQueue<string> _paths = new();

    public List<string> Paths => [.. _paths.Distinct()];

    public string Resolve(InputPath path) => Record(files.Resolve(path));

    public string Allow(string localPath) => Record(files.Allow(localPath));

    private string Record(string path)
    {
        _paths.Enqueue(Path.TrimEndingDirectorySeparator(path));
        return path;
    }
}
