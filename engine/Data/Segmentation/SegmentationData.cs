using Certify.Core.Contract;
using Certify.Core.Options;

namespace Certify.Engine.Data.Segmentation;

/// <summary>The <c>data:</c> key where each pixel or point has a class.</summary>
internal sealed record SegmentationData : DataOptions
{
    public const int MaxPoints = 4_000_000;

    [Option("Stored mask values that count in no metric, beside 255 and the format's own.", Aliases = ["ignore_index", "void"])]
    public IReadOnlyList<int>? Ignore { get; init; }

    [Option("The stored value of class 0; lower ones are ignored. By default 1 for ADE20K and Pascal Context, and else 0.", Min = 0)]
    public int? FirstClass { get; init; }

    [Option("The stored value of each class in order, such as [0, 128, 255]; all others are ignored.", Min = 0)]
    public IReadOnlyList<int>? Values { get; init; }

    [Option("Takes this many points of each cloud, evenly spaced. By default all.", Min = 1, Max = MaxPoints)]
    public int? Points { get; init; }

    [Option("Whether a cloud's normals go to the model. By default they do if it takes them.")]
    public bool? Normals { get; init; }

    [Option("Centres each cloud and scales it into the unit ball. By default only in ShapeNet's layout.", Aliases = ["normalize"])]
    public bool? Normalise { get; init; }

    [Option("Gives each point of a ShapeNet object its category, as one further channel for each category.")]
    public bool Category { get; init; }

    public override IDataSet OpenInputs(IInputFiles files) => SegmentationSet.Open(this, files);
}
