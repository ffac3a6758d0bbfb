using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine;
using Certify.Engine.Data;
using Certify.Engine.Models;
using Certify.Engine.Noise;

namespace Certify.Methods.Shared.Inspection;

/// <summary>A classifier and its data, opened, checked against each other and hashed.</summary>
/// <param name="Model">The dimensions of its answer, for a model that returns maps.</param>
/// <param name="Base">With an item and a row for each input, and as yet no forward passes.</param>
internal sealed record ClassifierInspection(ClassifierFacts Facts, ModelFacts Model, InspectionResult Base)
{
    private const int TrialItems = 24;

    public int Items => Base.Items;

    /// <exception cref="InputException">The model or the data cannot be used, or they do not fit each other.</exception>
    public static ClassifierInspection Of<TOptions>(Settings<TOptions> settings, ModelNeeds needs, IWorkspace workspace,
        Findings findings) => Of(
        settings,
        needs,
        workspace,
        findings,
        channels => DataSets.OpenClassification(settings.Data, workspace.Files, channels),
        (data, model, classes, trials) =>
        {
            CheckLabels(data, settings.Data, model.Path, classes, findings);
            if (needs.Labels)
            {
                RequireLabels(data, settings.Data);
            }

            AccuracyWarning.Check(model, needs, classes, [.. trials.Select(trial => (trial.Input, data.Label(trial.Position)))], findings);
        });

    /// <summary>The same for any kind of label.</summary>
    /// <param name="open">Opens the data for a model that takes so many channels.</param>
    /// <param name="checkLabels">Gets the model's number of classes, and a few inputs.</param>
    public static ClassifierInspection Of<TOptions, TData>(
        Settings<TOptions> settings,
        ModelNeeds needs,
        IWorkspace workspace,
        Findings findings,
        Func<int?, TData> open,
        Action<TData, ModelInspection, int, IReadOnlyList<(int Position, Sample Input)>> checkLabels)
        where TData : IDataSet
    {
        using var model = new ModelInspection(settings, needs, workspace);
        using var data = OpenData(open, model, needs);
        var trials = TrialInputs.Of(data, TrialItems);
        var shape = trials[0].Input.Shape;
        if (trials.FirstOrDefault(trial => trial.Input.Shape != shape) is (var position, { } other))
        {
            throw new InputException(
                $"The inputs of {settings.Data.Path} differ in size: {data.Identify(trials[0].Position).Id} is {shape}, and "
                + $"{data.Identify(position).Id} is {other.Shape}. Set data.resize and data.crop, such as 256 and 224 for ImageNet.");
        }

        var space = InputSpaces.Of(data, settings.Data, [.. trials.Select(trial => trial.Input)], settings, findings);
        var facts = model.Check([.. trials.Select(trial => AsSeen(trial.Input, needs))], findings);
        checkLabels(data, model, facts.Classes, trials);
        var inspection = new InspectionResult
        {
            Items = data.Count,
            Rows = data.Count,
            Batch = facts.Votes.Batch,
            UnitBatches = BatchSize.InUnit(
                facts.Votes.Batch, model.Model.Largest(shape), workspace.Device.Kind, denoised: settings.Denoiser is not null),
            NeedsBatchOfOne = facts.Votes.SharesDraws,
            ForwardPasses = 0,
            Inputs = [.. model.Hashes, data.Hash("data")],
            Precision = model.Model.Precision,
            Choices = facts.Runtimes,
            ClassNames = data.ClassNames,
            Space = space,
            Caveat = facts.Votes.Caveat,
        };
        var found =
            new ClassifierFacts(shape, facts.Classes) { Scores = facts.Scores, InputKind = data.Kind, OwnDraws = facts.Votes.Draws };
        return new ClassifierInspection(found, facts, inspection);
    }

    /// <summary>What <see cref="Method{TSettings, TFacts}.Inspect"/> returns, for a method with one item an input.</summary>
    public (InspectionResult Inspection, ClassifierFacts Facts) Result(long passesPerItem, params IReadOnlyList<string> notes) =>
        (Base with { ForwardPasses = (long)Math.Min(long.MaxValue, (double)passesPerItem * Items), Notes = notes }, Facts);

    /// <summary>One draw of the method's noise on an input.</summary>
    public static Sample Perturb(Sample input, ModelNeeds needs, int draw)
    {
        var shape = needs.InputShape?.Invoke(input.Shape) ?? input.Shape;
        var noisy = new Sample(shape, new float[shape.Length]);
        needs.Noise!(new NoiseKey(0, 0, NoiseKey.TrialPhase), draw, input, noisy.Values);
        return noisy;
    }

    private static Sample AsSeen(Sample input, ModelNeeds needs) => needs.InputShape is null ? input : Perturb(input, needs, 0);

    // A TorchScript file does not state its input, so only a trial shows that it takes grey images.
    private static TData OpenData<TData>(Func<int?, TData> open, ModelInspection model, ModelNeeds needs)
        where TData : IDataSet
    {
        var known = needs.InputShape is null ? model.Model.Channels : null;
        foreach (var channels in known is null ? [null, 1, 3] : Array.Empty<int?>())
        {
            var data = open(channels);
            try
            {
                model.Answer(AsSeen(TrialInputs.Of(data, 1)[0].Input, needs));
                return data;
            }
            catch (InputException)
            {
                data.Dispose();
            }
        }

        return open(known is 1 or 3 ? known : null);
    }

    private static void RequireLabels(IDataSet<int> data, DataOptions options)
    {
        if (Enumerable.Range(0, data.Count).FirstOrDefault(position => data.Label(position) < 0, -1) is >= 0 and var bare)
        {
            throw new InputException(
                $"{options.Path} gives item {data.Identify(bare).Id} no label, and this method needs one for every item. "
                + "Use class folders, data.labels, or an array y.");
        }
    }

    private static void CheckLabels(IDataSet<int> data, DataOptions options, InputPath model, int classes, Findings findings)
    {
        if (classes < 2)
        {
            throw new InputException(
                $"{model} returns one score, and a classifier needs one a class. For two classes, export it to return [0, score].");
        }

        var outside = Enumerable.Range(0, data.Count).FirstOrDefault(position => data.Label(position) >= classes, -1);
        if (outside >= 0)
        {
            throw new InputException(
                $"{options.Path} gives item {data.Identify(outside).Id} the label {data.Label(outside)}, "
                + $"but {model} has {classes} classes, "
                + $"0 to {classes - 1}. Check that the model belongs to this data, and that its labels count from 0.");
        }

        if (data.ClassNames is { } names && names.Count != classes)
        {
            findings.Warn("data",
                $"{options.Path} names {names.Count} classes, but {model} has {classes}, so the labels may not be the model's. "
                + "Set data.classes to a list of the model's classes in order.");
        }
    }
}
