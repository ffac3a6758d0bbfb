using Certify.Core.Options;

namespace Certify.Engine.Training.Data;

/// <summary>The <c>augment:</c> key of a training file.</summary>
internal sealed record Augmentation
{
    [Option("Pads each side with this many black pixels and crops at random; 4 is usual for CIFAR-10.", Min = 0, Max = 1024)]
    public int Crop { get; init; }

    [Option("Mirrors half of the images left to right.")]
    public bool Flip { get; init; }

    [Option("Trains on a random window of each image, and validates on the central one: a side, or [height, width].", Min = 1, Max = 16384)]
    public IReadOnlyList<int>? Window { get; init; }

    /// <summary>The size of what is cut from an input.</summary>
    public Shape Cut(Shape input) => Window is [_, ..] ? new Shape(input.Channels, Window[0], Window[^1]) : input;

    /// <param name="random">Null for the central window, unmirrored.</param>
    public Placement Place(Shape input, Random? random)
    {
        int Offset(int spare) => random?.Next(Math.Min(spare, 0) - Crop, Math.Max(spare, 0) + Crop + 1) ?? spare / 2;

        var cut = Cut(input);
        return new Placement(input, cut, Offset(input.Height - cut.Height), Offset(input.Width - cut.Width), Flip && random?.Next(2) == 1);
    }
}
