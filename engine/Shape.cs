using System.Text.Json.Serialization;

namespace Certify.Engine;

/// <summary>The size of one input. Its values lie channel by channel, then row by row.</summary>
internal readonly record struct Shape(int Channels, int Height, int Width)
{
    [JsonIgnore]
    public int Pixels => Height * Width;

    [JsonIgnore]
    public int Length => Channels * Height * Width;

    public override string ToString() => $"{Channels}×{Height}×{Width}";
}

/// <summary>One input; an image's values are in [0, 1].</summary>
internal sealed record Sample(Shape Shape, float[] Values)
{
    /// <summary>The size at which it is stored, where <c>data.resize</c> or <c>data.points</c> has made it larger.</summary>
    public Shape? EnlargedFrom { get; init; }

    /// <summary>In ℓ2, computed in double precision.</summary>
    public double DistanceTo(Sample other) => Math.Sqrt(Values.Zip(other.Values, (own, its) => Math.Pow((double)own - its, 2)).Sum());
}
