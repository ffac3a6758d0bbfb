using Certify.Core;
using Certify.Core.Contract;
using Certify.Engine.Data;
using Certify.Engine.Data.Segmentation;
using Certify.Engine.Models;
using Certify.Engine.Models.Segmentation;
using Certify.Methods.Shared.Inspection;

namespace Certify.Methods.Shared.Segmentation;

/// <summary>A model and its data, opened with the channels and the layout at which the one gives a map of the other.</summary>
internal sealed record SegmenterFit(
    ModelInspection Model, SegmentationSet Data, Layout? Layout, int Classes, ScoreKind Scores) : IDisposable
{
    /// <summary>A TorchScript file does not state its input, so the usual forms are tried in turn.</summary>
    /// <exception cref="InputException">None fits; the message is that of the first.</exception>
    public static SegmenterFit Find<TOptions>(
        SegmentationSettings<TOptions> settings, Func<bool, ModelNeeds> needsOfClouds, IWorkspace workspace)
    {
        bool clouds;
        int stored;
        using (var data = SegmentationSet.Open(settings.Data, workspace.Files))
        {
            (clouds, stored) = (data.AreClouds, TrialInputs.Of(data, 1)[0].Input.Shape.Channels);
        }

        if (clouds && !settings.Inference.IsPlain)
        {
            throw new InputException(
                $"{settings.Data.Path} holds point clouds, which have no scales, flips or windows. Leave inference out.");
        }

        var stated = settings.Model?.Layout;
        Layout?[] layouts = clouds && stated is null ? [Engine.Models.Layout.Ncp, Engine.Models.Layout.Npc, null] : [stated];
        InputException? first = null;
        foreach (var layout in layouts)
        {
            var model = new ModelInspection(
                settings with { Model = settings.Model is null ? null : settings.Model with { Layout = layout } }, needsOfClouds(clouds),
                workspace);
            foreach (var channels in new int?[] { null, clouds ? stored - Clouds.Coordinates : 1 })
            {
                var data = SegmentationSet.Open(settings.Data, workspace.Files, clouds ? channels : channels ?? model.Model.Channels);
                try
                {
                    return Try(model, data, layout, settings.Inference);
                }
                catch (InputException error)
                {
                    first ??= error;
                    data.Dispose();
                }
            }

            model.Dispose();
        }

        throw first!;
    }

    public void Dispose()
    {
        Model.Dispose();
        Data.Dispose();
    }

    private static SegmenterFit Try(ModelInspection model, SegmentationSet data, Layout? layout, InferenceOptions inference)
    {
        var seen = Segmenter.FirstView(TrialInputs.Of(data, 1)[0].Input, inference);
        var (values, dimensions) = model.Answer(seen);
        if (ScoreMaps.Form(dimensions, seen.Shape) is not { Shape.Channels: <= LabelRules.MaxClasses } form)
        {
            throw new InputException(
                $"{model.Path} returns N×{string.Join('×', dimensions)} values, but segmentation needs "
                + $"{(data.AreClouds ? "N×classes×points or N×points×classes" : "N×classes×height×width")}, with at most "
                + $"{LabelRules.MaxClasses:N0} classes. Check the model, and model.output if it has several.");
        }

        var classes = form.Shape.Channels;
        var planes = form.ClassesLast && classes > 1 ? new ScoreMaps(ScoreKind.Logits).Arrange(values, form).ToArray() : values;
        return new SegmenterFit(model, data, layout, Math.Max(2, classes), Engine.Models.Scores.Detect([planes], classes));
    }
}
