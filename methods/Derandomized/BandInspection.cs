using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine;
using Certify.Engine.Data;
using Certify.Methods.Shared.Hiding;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Inspection.Blocks;

namespace Certify.Methods.Derandomized;

/// <param name="Block">Images in an item.</param>
/// <param name="UnitBands">The bands of each of them in a unit.</param>
internal sealed record BandFacts(Shape Shape, int Classes, PixelEncoding Encoding, int Block, int UnitBands)
    : ClassifierFacts(Shape, Classes)
{
    public override Shape ModelInput() => new HiddenPixels(0, Encoding).ShapeOf(Shape);
}

/// <summary>Settles the encoding, checks that the model is one fixed function of one band, and cuts the work into items.</summary>
internal static class BandInspection
{
    // A unit is large enough to hide the cost of storing it, and small enough to end within seconds.
    private const int UnitValues = 1 << 22;
    private const int MostImages = 64;

    // Each row lists every band's vote. This allows a block at every pixel of a 512×512 image.
    private const int MostBands = 1 << 18;

    public static (InspectionResult Inspection, BandFacts Facts) Of(
        Settings<DerandomizedOptions> settings, IWorkspace workspace, Findings findings)
    {
        var options = settings.Method;
        var trained = settings.Model is null
            ? null
            : TrainingMatch.Recipe<DerandomizedRecipe>(DerandomizedMethod.Name, settings.Model, workspace.Files);
        var encodings = (options.Encoding ?? trained?.Encoding) is { } known ? [known] : Enum.GetValues<PixelEncoding>();
        RequireFit(settings, workspace);
        var (encoding, found) = InputChoice.Inspect(
            settings,
            encodings,
            form => RandomBand.Needs(options.Shape, options.Band, new HiddenPixels(options.Fill, form), "method"),
            workspace,
            findings);
        var shape = found.Facts.Shape;
        if (encodings.Length > 1)
        {
            HiddenPixels.WarnOfGuess(encoding, shape, findings);
        }

        if (trained is not null && trained.Fill != options.Fill)
        {
            findings.Warn(
                "method.fill", $"{settings.Model!.Path} was trained with fill = {trained.Fill}, but method.fill is {options.Fill}.");
        }

        var bands = options.Grid(shape).Count;
        var unitPasses = Math.Max(1, UnitValues / shape.Length / found.Base.Batch) * found.Base.Batch;
        var facts = new BandFacts(shape, found.Facts.Classes, encoding, Math.Clamp(unitPasses / bands, 1, MostImages), unitPasses);
        return (found.Result(bands).Inspection with { Items = ((found.Items - 1) / facts.Block) + 1 }, found.Facts.Into(facts));
    }

    public static BlockTallier<int[][], BandEvidence> Tallier(Sampling<Settings<DerandomizedOptions>, BandFacts> sampling)
    {
        var bands = sampling.Shared.Method.Grid(sampling.Facts.Shape).Count;
        var units = ((bands - 1) / sampling.Facts.UnitBands) + 1;
        return new(units, passes: _ => bands, (readings, _) => new BandEvidence([.. readings.SelectMany(votes => votes)]));
    }

    // Before the model is tried, so that the fault is not taken for the model's.
    private static void RequireFit(Settings<DerandomizedOptions> settings, IWorkspace workspace)
    {
        using var data = DataSets.OpenClassification(settings.Data, workspace.Files);
        var grid = settings.Method.Grid(TrialInputs.Of(data, 1)[0].Input.Shape);
        if (grid.Count > MostBands)
        {
            throw new InputException(
                $"method.stride = {settings.Method.Stride} needs {grid.Count:N0} forward passes for an image of {grid.Image}, "
                + $"and the limit is {MostBands:N0}. Use a larger stride.");
        }
    }
}
