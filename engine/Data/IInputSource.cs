namespace Certify.Engine.Data;

/// <summary>All the inputs of a data set by index, without their labels: image files, or the rows of an array.</summary>
internal interface IInputSource : IDisposable
{
    int Count { get; }

    InputKind Kind { get; }

    /// <summary>Every file that holds the inputs or decides their order.</summary>
    IEnumerable<string> Files { get; }

    /// <summary>The same on every machine: a relative path, or the index.</summary>
    string Name(int index);

    /// <exception cref="Core.ItemFailedException">The input is corrupt.</exception>
    Sample Read(int index);

    /// <summary>Adds all that <see cref="Read"/> depends on for these inputs.</summary>
    /// <exception cref="Core.InputException">The inputs are unusable as a whole.</exception>
    void Hash(ContentHash hash, Selection selection);
}
