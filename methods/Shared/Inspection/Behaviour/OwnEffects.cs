using System.Diagnostics;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine;
using Certify.Engine.Models;

namespace Certify.Methods.Shared.Inspection.Behaviour;

/// <summary>The random numbers that a model draws by itself.</summary>
/// <param name="Operator">Null where only its answers show them.</param>
internal sealed record OwnDraws(InputPath Path, string? Operator)
{
    /// <summary>A sentence without its full stop.</summary>
    public override string ToString() =>
        $"{Path} has randomness of its own ({Operator ?? "one input gives different answers"}), such as dropout left on";
}

/// <summary>Finds whether a model is one fixed function of its input. It reads the model's code, and tries what that leaves open.</summary>
/// <remarks>The model must be loaded with <see cref="Effects.State"/> forbidden, so that a write to an attribute stops it.</remarks>
internal sealed class OwnEffects(ModelOptions model, ModelOptions? denoiser, IWorkspace workspace)
{
    // Where code may hide state, the trial goes on for this long, or this many rounds of two calls.
    private const int MostRounds = 1000;
    private static readonly TimeSpan s_budget = TimeSpan.FromSeconds(0.5);

    private readonly List<ModelCode> _codes = ModelCode.Read(model, denoiser, workspace.Files);

    /// <inheritdoc cref="ModelCode.IsSeeded"/>
    public bool IsSeeded => _codes.Exists(code => code.IsSeeded);

    /// <summary>Null for a deterministic model.</summary>
    /// <param name="own">Runs the model on one input.</param>
    /// <param name="other">Runs it on another.</param>
    /// <param name="runForbiddingDraws">Loads the model again with every effect forbidden, and runs it.</param>
    /// <param name="halfOnGpu">Whether the model computes in 16 bits on a GPU.</param>
    /// <exception cref="InputException">The model keeps state between calls.</exception>
    public (OwnDraws? Draws, AnswerComparison Comparison) Find(
        Func<float[]> own, Func<float[]> other, Action runForbiddingDraws, bool halfOnGpu = false)
    {
        var first = own();
        var comparison = new AnswerComparison(first, other(), halfOnGpu);
        var draws = DrawsInCode(runForbiddingDraws);
        var hiding = _codes.Find(code => code.MayHideState);
        if (draws is not null && hiding is null)
        {
            return (draws, comparison);
        }

        var runs = draws is null ? 1 : AnswerComparison.RandomRuns;
        List<float[]> early = [first, .. Enumerable.Range(1, runs - 1).Select(_ => own())];
        var clock = Stopwatch.StartNew();
        for (var round = 0; round == 0 || (hiding is not null && round < MostRounds && clock.Elapsed < s_budget); round += runs)
        {
            workspace.Cancellation.ThrowIfCancellationRequested();
            other();
            if (comparison.Differ(early, [.. Enumerable.Range(0, runs).Select(_ => own())]))
            {
                return hiding is null
                    ? (new OwnDraws(model.Path, null), comparison)
                    : throw new InputException(EffectException.KeepsState(hiding.Path, "its answer for one input changes as it is called"));
            }
        }

        return (draws, comparison);
    }

    /// <summary>For a model of images or features.</summary>
    public (OwnDraws? Draws, AnswerComparison Comparison) Find(LoadedModel loaded, Sample input, string key = ModelLoader.ModelKey)
    {
        var probe = new ModelProbe(loaded, input);
        return Find(
            () => probe.Answers(probe.Own)[0],
            () => probe.Answers(probe.Other)[0],
            () =>
            {
                using var strict = ModelLoader.Load(model.Forbidding(Effects.All), denoiser?.Forbidding(Effects.All), workspace, key);
                new ModelProbe(strict, input).Answers(probe.Own);
            },
            halfOnGpu: workspace.Device.Kind != DeviceKind.Cpu && loaded.Precision.Contains("16"));
    }

    /// <summary>The same, for a model that may already be loaded with its draws forbidden.</summary>
    public OwnDraws? DrawsOfStrict(LoadedModel loaded, Sample input, string key) => Stopped(() => Find(loaded, input, key).Draws);

    /// <summary>What the graphs of the stages that draw prove; null where they leave it open.</summary>
    public Sharing? SharingInGraphs(LoadedModel loaded, Shape shape, int rows)
    {
        var verdicts = new List<bool?>();
        foreach (var (stage, code) in loaded.Stages.Zip(_codes))
        {
            if (code.RandomOperator is not null)
            {
                verdicts.Add(StageGraph.Of(stage, code.Graph, shape, rows)?.DrawsCoverBatch());
            }

            shape = stage.Resized(shape);
        }

        return verdicts.Contains(false) ? Sharing.PerCall : verdicts.Count == 0 || verdicts.Contains(null) ? null : Sharing.ProvedPerSample;
    }

    private static OwnDraws? Stopped(Func<OwnDraws?> trial)
    {
        try
        {
            return trial();
        }
        catch (InputException error) when (error.InnerException is EffectException { Effect: Effects.Draws } effect)
        {
            return new OwnDraws(effect.Path, effect.What);
        }
    }

    private OwnDraws? DrawsInCode(Action runForbiddingDraws)
    {
        if (_codes.Find(code => code is { Format: ModelFormat.Onnx, RandomOperator: not null }) is { } graph)
        {
            return new OwnDraws(graph.Path, graph.RandomOperator);
        }

        return _codes.TrueForAll(code => code.RandomOperator is null) ? null : Stopped(() =>
        {
            runForbiddingDraws();
            return null;
        });
    }
}
