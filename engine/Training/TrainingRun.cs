using System.Runtime.InteropServices;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine.Data;
using Certify.Engine.Models;
using Certify.Engine.Models.Torch;
using Certify.Engine.Networks;
using Certify.Engine.Training.Data;
using Certify.Engine.Training.Optimisation;
using static TorchSharp.torch;

namespace Certify.Engine.Training;

/// <summary>
/// One training, from its plan to its model file: it opens and checks the inputs, settles the defaults, and resumes if it can.
/// </summary>
internal sealed class TrainingRun(TrainingPlan plan, IWorkspace workspace, ITrainingObserver observer)
{
    private readonly TrainingSeed _seed = new(plan.Options.Seed);

    /// <exception cref="InputException">An input or the output cannot be used.</exception>
    /// <exception cref="DivergedException">The loss stopped being finite.</exception>
    public TrainingRecord Run(TrainingOutput output)
    {
        var device = LibTorch.Start(workspace.Device);
        LibTorch.UseThreads(workspace.Threads);
        try
        {
            return Train(output, device);
        }
        finally
        {
            LibTorch.UseThreads(1);
        }
    }

    private TrainingRecord Train(TrainingOutput output, TorchSharp.torch.Device device)
    {
        using var scope = NewDisposeScope();
        using var start = plan.Options.Model is { } given ? Trainees.Open(given, workspace) : null;
        using var data = OpenData(start, device);
        var findings = new Findings();
        data.Findings.ToList().ForEach(findings.Add);
        plan.Recipe.Check(data, findings);
        findings.AddAll(data.Kind == InputKind.Pixels ? findings.AboutPixels : []);
        findings.ThrowIfErrors();
        findings.All.Select(finding => finding.Message).ToList().ForEach(observer.Warn);

        var split = data.Split(plan.Options.Validation, _seed.Random("split"));
        if (split.Training.Length == 0)
        {
            throw new InputException($"validation = {plan.Options.Validation} leaves nothing to train on. Lower it, or give more data.");
        }

        var options = Settle(data, split);
        var record = Describe(plan with { Options = options }, data);
        if (output.Finished(record) is { } finished)
        {
            observer.Warn($"{output.Model} is already the result of this training. Add --force to train it again.");
            return finished;
        }

        var position = output.Resume(record);
        using var fresh = start is null ? Build(data, split, device) : null;
        var model = start ?? fresh!;
        var batches = new Batches(data, split, options.Batch!.Value, _seed);
        var context =
            new TrainingContext(model, data, options.Optimizer, workspace, split.Training.Length, (long)batches.PerEpoch * options.Epochs);
        _seed.SeedTorch("learner");
        using var learner = plan.Recipe.Start(context);
        Rehearse(learner, context, split, device);

        record = new Trainer(options, context, learner, batches).Run(position, output.Checkpoint, observer);
        _seed.SeedTorch("finish");
        var extras = learner.Finish().Concat(data.Extras).ToList();
        output.Complete(path => model.Save(path, record, extras));
        data.Warnings.ToList().ForEach(observer.Warn);
        return record;
    }

    private static bool Takes(Trainee model, Shape shape, TorchSharp.torch.Device device)
    {
        using var scope = NewDisposeScope();
        try
        {
            model.Evaluating(() => model.Forward(zeros([2, shape.Channels, shape.Height, shape.Width], device: device)));
            return true;
        }
        catch (Exception error) when (error is InputException or ExternalException)
        {
            return false;
        }
    }

    // A TorchScript file does not state its input, so only a trial shows that it takes grey images.
    private TrainingSet OpenData(Trainee? start, TorchSharp.torch.Device device)
    {
        TrainingSet Open(int? channels) => plan.Task.Open(new DataRequest(workspace.Files, plan.Options.Augment, channels));

        foreach (var channels in start is null ? [] : new int?[] { null, 1, 3 })
        {
            var data = Open(channels);
            if (Takes(start!, plan.Recipe.Input(data.Shape), device))
            {
                return data;
            }

            data.Dispose();
        }

        return Open(null);
    }

    private TrainingOptions Settle(TrainingSet data, DataSplit split)
    {
        var usual = (plan.Options.Optimizer.Name, Fresh: plan.Architecture is not null) switch
        {
            (OptimizerKind.Adam, true) => 0.003,
            (OptimizerKind.Adam, false) => 0.001,
            (_, true) => 0.05,
            (_, false) => 0.01,
        };
        return plan.Options with
        {
            Batch = plan.Recipe.WholeBatch ? split.Training.Length
                : plan.Options.Batch ?? data.DefaultBatch ?? Batches.DefaultSize(split.Training.Length, data.Shape),
            Average = plan.Options.Average ?? plan.Recipe.DefaultAverage,
            Optimizer = plan.Options.Optimizer with { Lr = plan.Options.Optimizer.Lr ?? plan.Recipe.DefaultRate ?? usual },
        };
    }

    private TrainingRecord Describe(TrainingPlan settled, TrainingSet data)
    {
        var inputs = new SortedDictionary<string, string>(StringComparer.Ordinal) { ["data"] = data.Hash() };
        var settings = settled.ToJson((key, path) =>
        {
            // The data's hash covers its files; every other path names a model.
            if (!key.StartsWith("data", StringComparison.Ordinal))
            {
                inputs[key] = ModelLoader.Hash(new ModelOptions { Path = path }, workspace.Files).Sha256;
            }

            return Path.GetFileName(path.Location);
        });
        return new TrainingRecord(settings, inputs, data.Metric, []) { ClassNames = data.ClassNames, FeatureNames = data.FeatureNames };
    }

    private NetworkTrainee Build(TrainingSet data, DataSplit split, TorchSharp.torch.Device device)
    {
        var normalisation = plan.Architecture!.Normalises ? data.Measure(split.Training) : null;
        _seed.SeedTorch("weights");
        var network = new Network(plan.Architecture, plan.Recipe.Input(data.Shape), data.Outputs, normalisation);
        return new NetworkTrainee(TorchSharp.ModuleExtensionMethods.to(network, device));
    }

    /// <summary>Grades one small batch, so that a model which does not fit the data or the task is refused before any training.</summary>
    private void Rehearse(Learner learner, TrainingContext context, DataSplit split, TorchSharp.torch.Device device)
    {
        using var scope = NewDisposeScope();
        using var untracked = no_grad();
        var name = plan.Options.Model?.Path.Location ?? $"The architecture {BuiltInArchitectures.Catalog.NameOf(plan.Architecture!)}";
        if (context.Model.Weights.Count == 0)
        {
            throw new InputException($"{name} has no weights to train. Save it without torch.jit.freeze or optimize_for_inference.");
        }

        try
        {
            var batch = context.Data.Load([.. split.Training.Take(2)], null)?.Invoke(device);
            var graded = batch is null ? null : context.Model.Evaluating(() => learner.Validate(batch, new TrainingStep(context, 0, 0, 0)));
            if (graded?.Outputs?.shape is [_, var classes, ..] && classes < context.Data.Outputs)
            {
                throw new InputException(
                    $"{name} gives {classes} scores, but the data has {context.Data.Outputs} classes. Use a model made for it.");
            }
        }
        catch (ExternalException error)
        {
            throw new InputException(
                $"{name} does not fit the task {plan.Catalog.Tasks.NameOf(plan.Task)} with {context.Data.Outputs} outputs and inputs of "
                + $"{plan.Recipe.Input(context.Data.Shape)}: {TorchBackend.Cause(error)}",
                error);
        }
    }
}
