using System.Runtime.InteropServices;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Engine;
using Certify.Engine.Arrays;

namespace Certify.Methods.Saliency;

/// <summary>An item's sums as a NumPy array of the input's shape. Divided by n, they are its saliency map.</summary>
internal static class SumsFile
{
    public static string Write(int idx, ReadOnlySpan<double> sums, Shape shape, IArtifacts artifacts) =>
        artifacts.Write($"sums/{idx}.npy", [.. Header("<f8", shape), .. MemoryMarshal.AsBytes(sums)]);

    /// <exception cref="InputException">The file is missing, or holds what n copies cannot give.</exception>
    public static double[] Read(string path, int n, Shape shape, IArtifacts artifacts)
    {
        var (file, header) = (artifacts.Read(path), Header("<f8", shape));
        var whole = file.AsSpan().StartsWith(header) && file.Length == header.Length + ((long)sizeof(double) * shape.Length);
        double[] sums = whole ? [.. MemoryMarshal.Cast<byte, double>(file.AsSpan(header.Length))] : [];
        return whole && sums.All(sum => sum >= 0 && sum <= n)
            ? sums
            : throw new InputException(
                $"{path} does not hold {shape} sums of {n} copies. It is damaged; run the sweep again in a new folder.");
    }

    public static byte[] Header(string type, Shape shape) => Npy.Header(type, [shape.Channels, shape.Height, shape.Width]);
}
