using System.IO.Compression;
using Certify.Core;
using Certify.Core.Files;

namespace Certify.Engine.Arrays;

/// <summary>
/// A little-endian MATLAB 5 file, compressed or not, as <c>scipy.io.savemat</c> writes too. Values are read only when they are asked
/// for. Its variables are disposed with it.
/// </summary>
internal sealed class MatFile : IDisposable
{
    private const int HeaderBytes = 128;
    private const int MaxVariables = 1_000;
    private const int Compressed = 15;

    private readonly List<ByteSource> _opened = [];
    private readonly List<MatVariable> _variables = [];

    /// <param name="open">Gives the file as a new stream, for each variable that is compressed.</param>
    private MatFile(ByteSource bytes, Func<Stream> open, string name)
    {
        _opened.Add(bytes);
        try
        {
            var header = new byte[HeaderBytes];
            bytes.ReadExactly(0, header, name);
            if (header.AsSpan().StartsWith("MATLAB 7.3"u8) || header.AsSpan().EndsWith("MI"u8))
            {
                throw new InputException($"{name} is in MATLAB's format 7.3, or big-endian. Save it with -v7, or with scipy.io.savemat.");
            }

            for (long at = HeaderBytes; at < bytes.MaxLength;)
            {
                var element = MatElement.At(bytes, at, name);
                if (_variables.Count == MaxVariables || element.Start + element.Length > bytes.MaxLength)
                {
                    throw new InputException($"{name} is cut off, or has over {MaxVariables:N0} variables. Copy or download it again.");
                }

                _variables.Add(new MatVariable(element.Type == Compressed ? Inflated(element, open(), name) : element, name));
                at = element.Type == Compressed ? element.Start + element.Length : element.End;
            }
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public IReadOnlyList<MatVariable> Variables => _variables;

    public static bool Matches(ReadOnlySpan<byte> file) => file.StartsWith("MATLAB"u8);

    /// <exception cref="InputException">It is no such file, or is damaged.</exception>
    public static MatFile Open(string path)
    {
        var file = InputFile.Open(path);
        return new MatFile(new FileBytes(file, 0, file.Length), () => InputFile.Open(path), path);
    }

    /// <inheritdoc cref="Open(string)"/>
    public static MatFile Open(byte[] file, string name) => new(new MemoryBytes(file), () => new MemoryStream(file), name);

    /// <summary>The first variable, where it is a matrix of whole numbers, row by row: Pascal Context's labels.</summary>
    /// <exception cref="ItemFailedException">The file holds no such matrix, or is damaged.</exception>
    public static (int Height, int Width, int[] Values) ReadMatrix(byte[] file)
    {
        try
        {
            using var mat = Open(file, "The mask");
            if (mat.Variables is not [{ Sides: [var height, var width] } first, ..])
            {
                throw new InputException("The first variable is no matrix.");
            }

            Images.ImageDecoder.CheckedShape(1, height, width);
            var columns = first.Numbers().ReadAll<int>();
            var rows = Enumerable.Range(0, height * width).Select(pixel => columns[(pixel % width * height) + (pixel / width)]);
            return (height, width, [.. rows]);
        }
        catch (InputException error)
        {
            throw new ItemFailedException("The file is not a whole MATLAB 5 file with a matrix of classes. Save the mask as a PNG.", error);
        }
    }

    public MatVariable? Find(string name) => _variables.Find(variable => variable.Name == name);

    public void Dispose() => _opened.ForEach(bytes => bytes.Dispose());

    private MatElement Inflated(MatElement packed, Stream file, string name)
    {
        file.Position = packed.Start;
        var bytes = SpooledBytes.Inflate(new ZLibStream(file, CompressionMode.Decompress), packed.Length, memoryBytes: Spool.SmallMemory);
        _opened.Add(bytes);
        return MatElement.At(bytes, 0, name);
    }
}
