using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine;
using Certify.Engine.Data;
using Certify.Engine.Data.Segmentation;
using Certify.Engine.Images;
using Certify.Engine.Models;
using Certify.Engine.Models.Segmentation;
using Certify.Methods.Shared.Inspection;

namespace Certify.Methods.Shared.Segmentation;

/// <summary>A segmenter and its data, opened, checked against each other and hashed.</summary>
/// <param name="Base">With an item and a row for each input, and as yet no forward passes.</param>
/// <param name="Trials">A few inputs from all over the data.</param>
internal sealed record SegmentationInspection(SegmentationFacts Facts, InspectionResult Base, IReadOnlyList<Sample> Trials)
{
    private const int TrialItems = 6;
    private const int ItemsRun = 3;

    // By default a batch's scores stay within 256 MB.
    private const int BatchScores = 1 << 26;
    private const int MaxDefaultBatch = 128;
    private const int LargeScores = 1 << 24;

    /// <exception cref="InputException">The model or the data cannot be used, or they do not fit each other.</exception>
    public static SegmentationInspection Of<TOptions>(
        SegmentationSettings<TOptions> settings, Func<bool, ModelNeeds> needsOfClouds, IWorkspace workspace, Findings findings)
    {
        var found = Inspect(settings, needsOfClouds, workspace, findings);
        if ((long)found.Facts.Classes * found.Facts.Largest.Pixels > LargeScores)
        {
            // The trials' scores would otherwise stay resident beside the workers'.
            GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        }

        return found;
    }

    /// <summary>What <see cref="Method{TSettings, TFacts}.Inspect"/> returns.</summary>
    /// <param name="passes">Of one input.</param>
    public (InspectionResult Inspection, SegmentationFacts Facts) Result(Func<Shape, long> passes, params IReadOnlyList<string> notes) =>
        (Base with { ForwardPasses = Trials.Max(trial => passes(trial.Shape)) * Base.Items, Notes = [.. notes, .. Base.Notes] }, Facts);

    private static SegmentationInspection Inspect<TOptions>(
        SegmentationSettings<TOptions> settings, Func<bool, ModelNeeds> needsOfClouds, IWorkspace workspace, Findings findings)
    {
        using var fit = SegmenterFit.Find(settings, needsOfClouds, workspace);
        var (model, data, classes) = (fit.Model, fit.Data, fit.Classes);
        var trials = TrialInputs.Of(data, TrialItems);
        var largest = trials.MaxBy(trial => trial.Input.Shape.Pixels).Input.Shape;
        var widest = model.Model.Largest(InferenceOptions.Scaled(largest, Math.Max(1, settings.Inference.Scales.Max())));
        var batch = BatchSize.Settle(settings.Batch, largest, workspace.Device.Kind);
        batch = settings.Batch ?? (int)Math.Clamp(BatchScores / ((double)classes * widest.Pixels), 1, Math.Min(batch, MaxDefaultBatch));
        var votes = model.CheckBehaviour(Segmenter.FirstView(trials[0].Input, settings.Inference), batch, findings);

        var truths = Truths(data, [.. trials.Select(trial => trial.Position)], model.Path, classes, findings);
        if (data.Rules.ShiftWarning(settings.Data, $"{model.Path}", classes) is { } shift)
        {
            findings.Warn("data", shift);
        }

        var segmenter = new Segmenter(model.Model, settings.Inference, classes, fit.Scores);
        TryOut(
            segmenter, fit, needsOfClouds(data.AreClouds), [.. trials.Select(trial => trial.Input).Zip(truths).Take(ItemsRun)], findings);
        var facts = new SegmentationFacts(largest, classes, fit.Scores)
        {
            Clouds = data.AreClouds,
            InputKind = data.Kind,
            OwnDraws = votes.Draws,
            Layout = fit.Layout,
            Palette = data.Rules.Palette,
        };
        var inspection = new InspectionResult
        {
            Items = data.Count,
            Rows = data.Count,
            Batch = votes.Batch,
            NeedsBatchOfOne = votes.SharesDraws,
            Caveat = votes.Caveat,
            ForwardPasses = 0,
            Inputs = [.. model.Hashes, data.Hash("data")],
            Precision = model.Model.Precision,
            Choices = model.Runtimes(inputs: null, findings),
            ClassNames = data.ClassNames,
            Space = InputSpaces.Of(data, settings.Data, [.. trials.Select(trial => trial.Input)], settings, findings),
            Notes = trials.All(trial => trial.Input.Shape == largest)
                ? []
                : [$"The inputs differ in size. This plan takes each to be {largest}."],
        };
        return new SegmentationInspection(facts, inspection, [.. trials.Select(trial => trial.Input)]);
    }

    private static IndexMask?[] Truths(SegmentationSet data, int[] positions, InputPath model, int classes, Findings findings)
    {
        var (truths, problem) = (new IndexMask?[positions.Length], "");
        foreach (var (place, position) in positions.Index())
        {
            try
            {
                truths[place] = data.Label(position);
            }
            catch (ItemFailedException error)
            {
                problem = error.Message;
            }

            if (Scene.Misfit(truths[place], classes) is { } misfit)
            {
                throw new InputException($"{data.Identify(position).Id} does not fit {model}. {misfit}");
            }
        }

        if (!data.IsLabelled)
        {
            findings.Warn(
                Findings.NoLabels,
                "No masks were found, so the maps are certified but not scored. data.labels names the folder of the masks.");
        }
        else if (Array.TrueForAll(truths, truth => truth is null))
        {
            throw new InputException($"No mask of the data set can be used. {problem}");
        }

        // Some models have one more class, for what is ignored.
        if (data.ClassNames is { } names && classes - names.Count is not (0 or 1))
        {
            findings.Warn(
                "data", $"The data names {names.Count} classes, but {model} has {classes}, so the labels may not be the model's.");
        }

        return truths;
    }

    private static void TryOut(
        Segmenter segmenter, SegmenterFit fit, ModelNeeds needs, IReadOnlyList<(Sample Input, IndexMask? Truth)> items, Findings findings)
    {
        double? Accuracy(Func<Sample, int, Sample> see)
        {
            var totals = new MapTotals(fit.Classes);
            foreach (var (draw, (input, truth)) in items.Index())
            {
                see(input, draw).Values.CopyTo(segmenter.Input(1, input.Shape));
                var labels = segmenter.Run();
                totals.Add(truth is null ? [] : ClassPixels.Count(MapFile.Labels(truth), labels, new bool[labels.Length], fit.Classes));
            }

            return totals.PixelAccuracy;
        }

        try
        {
            if (Accuracy((input, _) => input) is { } clean)
            {
                var noisy = needs.Noise is null ? null : Accuracy((input, draw) => ClassifierInspection.Perturb(input, needs, draw));
                AccuracyWarning.Judge(fit.Model, needs, fit.Classes, items.Count, (clean, noisy), findings);
            }
        }
        catch (ItemFailedException error)
        {
            findings.Warn("model", $"A trial of {fit.Model.Path} failed, and such items will too. {error.Message}");
        }
    }
}
