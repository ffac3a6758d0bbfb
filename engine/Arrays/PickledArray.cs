using Certify.Core;

namespace Certify.Engine.Arrays;

internal sealed class PickledType
{
    /// <summary>Such as <c>&lt;i8</c>.</summary>
    public required string Descriptor { get; set; }
}

/// <summary>An array or a single number of NumPy's, whose values are still in the file.</summary>
internal sealed class PickledArray
{
    public long[] Shape { get; set; } = [];

    public PickledType? Type { get; set; }

    public bool FortranOrder { get; set; }

    /// <summary>Null for an array of Python objects.</summary>
    public PickledBytes? Bytes { get; set; }

    /// <exception cref="InputException">It holds no plain numbers or texts, or is cut off.</exception>
    public StoredArray Open(string path, string key)
    {
        if (Bytes is null || ElementType.Parse(Type?.Descriptor ?? "") is not { } type)
        {
            throw new InputException($"{path}[{key}] is no plain array of numbers.");
        }

        var bytes = Bytes.Open(path);
        try
        {
            return new StoredArray($"{path}[{key}]", bytes, 0, type, Shape, FortranOrder);
        }
        catch
        {
            bytes.Dispose();
            throw;
        }
    }
}
