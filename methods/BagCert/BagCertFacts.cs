using Certify.Engine;
using Certify.Engine.Images;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Patches;

namespace Certify.Methods.BagCert;

/// <param name="Cells">The size of the score map.</param>
/// <param name="Derived">The field follows from the layers or the graph. Otherwise it is the user's word, only tested.</param>
/// <param name="Block">Images in an item.</param>
internal sealed record BagCertFacts(Shape Shape, int Classes, Extent Cells, ReceptiveField Field, bool Derived, int Block)
    : ClassifierFacts(Shape, Classes)
{
    /// <summary>The size to which the model resizes images, where it does. <see cref="Field"/> is then in those pixels.</summary>
    public ResizedInput? Resized { get; init; }

    /// <summary>What each cell reads, where that is less than <see cref="Field"/>, as after enlarging or with oblong kernels.</summary>
    public CellFields? Exact { get; init; }

    public PlaneResizer? Resizer() => Resized is null ? null : new(Shape, Resized.Height, Resized.Width, Resized.Interpolation);

    public PatchReach Reach() => new(Field, Extent.Of(Shape), Cells, Resizer(), Exact);
}

internal sealed record ResizedInput(int Height, int Width, Interpolation Interpolation);
