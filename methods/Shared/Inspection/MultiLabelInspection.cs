using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine.Data;
using Certify.Engine.Data.MultiLabel;

namespace Certify.Methods.Shared.Inspection;

/// <summary><see cref="ClassifierInspection"/> for a model that scores each class by itself, on data with sets of classes.</summary>
internal static class MultiLabelInspection
{
    /// <exception cref="InputException">The model or the data cannot be used, or they do not fit each other.</exception>
    public static ClassifierInspection Of<TOptions>(
        Settings<TOptions> settings, ModelNeeds needs, IWorkspace workspace, Findings findings) =>
        Inspect(settings, needs, LabelledData.ClassSets(settings.Data, workspace), workspace, findings);

    /// <summary>The same for inputs that need no labels.</summary>
    public static ClassifierInspection IfLabelled<TOptions>(
        Settings<TOptions> settings, ModelNeeds needs, IWorkspace workspace, Findings findings) =>
        Inspect(settings, needs, LabelledData.ClassSetsIfAny(settings.Data, workspace), workspace, findings);

    private static ClassifierInspection Inspect<TOptions>(
        Settings<TOptions> settings, ModelNeeds needs, Func<int?, IDataSet<int[]>> open, IWorkspace workspace, Findings findings) =>
        ClassifierInspection.Of(
            settings,
            needs,
            workspace,
            findings,
            open,
            (data, model, classes, trials) =>
            {
                if (data is IMultiLabelSet labelled)
                {
                    CheckClasses(labelled, settings.Data, model.Path, classes);
                }

                if (needs.Noise is not null)
                {
                    AccuracyWarning.Check(
                        model, needs, classes, [.. trials.Select(trial => (trial.Input, data.Label(trial.Position)))], findings);
                }
            });

    private static void CheckClasses(IMultiLabelSet data, DataOptions options, InputPath model, int classes)
    {
        if (data.ListsEveryClass ? data.Classes != classes : data.Classes > classes)
        {
            throw new InputException(
                $"{options.Path} has {data.Classes} classes, but {model} returns {classes} scores. Check that the model belongs to "
                + "this data, or list the model's classes, in its order, in a file given as data.classes.");
        }
    }
}
