using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text;

namespace Certify.Engine.Data;

/// <summary>SHA-256 over a series of values, each with its length, so that no two series run together.</summary>
/// <remarks>Output folders store these hashes: a change in what a data set adds would stop every unfinished run from resuming.</remarks>
internal sealed class ContentHash : IDisposable
{
    private readonly IncrementalHash _hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);

    public void Add(long number)
    {
        Span<byte> bytes = stackalloc byte[sizeof(long)];
        BinaryPrimitives.WriteInt64LittleEndian(bytes, number);
        _hash.AppendData(bytes);
    }

    public void Add(ReadOnlySpan<byte> bytes)
    {
        Add(bytes.Length);
        _hash.AppendData(bytes);
    }

    public void Add(string text) => Add(Encoding.UTF8.GetBytes(text));

    /// <summary>In lower-case hex.</summary>
    public string Finish() => Convert.ToHexStringLower(_hash.GetHashAndReset());

    public void Dispose() => _hash.Dispose();
}
