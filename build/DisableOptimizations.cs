using System.IO;
using System.Linq;
using Microsoft.Build.Framework;
using Microsoft.Build.Utilities;

/// <summary>
/// Copies an assembly, marking it as one that the JIT must not optimise, so that every argument lives until its method returns.
/// TorchSharp hands libtorch the handles of finalisable scalars without keeping them alive. In optimised code, a collection on
/// another thread frees them during the call, which then fails or computes with garbage.
/// </summary>
public sealed class DisableOptimizations : Task
{
    // The value of a DebuggableAttribute: its length, the prolog, the modes, and no named arguments.
    private static readonly byte[] Release = { 8, 1, 0, 2, 0, 0, 0, 0, 0 };
    private static readonly byte[] Debug = { 8, 1, 0, 3, 1, 0, 0, 0, 0 };

    [Required]
    public string Source { get; set; }

    [Required]
    public string Destination { get; set; }

    public override bool Execute()
    {
        var image = File.ReadAllBytes(Source);
        var found = Enumerable.Range(0, image.Length - Release.Length)
            .Where(start => image[start] == Release[0] && Enumerable.Range(0, Release.Length).All(i => image[start + i] == Release[i]))
            .ToList();
        if (found.Count != 1)
        {
            Log.LogError("{0} holds the DebuggableAttribute of a release build {1} times, not once.", Source, found.Count);
            return false;
        }

        Debug.CopyTo(image, found[0]);
        Directory.CreateDirectory(Path.GetDirectoryName(Destination));
        File.WriteAllBytes(Destination, image);
        return true;
    }
}
