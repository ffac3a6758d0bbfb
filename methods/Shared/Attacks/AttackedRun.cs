using System.Text.Json;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Results;
using Certify.Core.Sweeps;
using Certify.Engine.Models;

namespace Certify.Methods.Shared.Attacks;

/// <summary>What the run under attack settled and stored.</summary>
internal static class AttackedRun
{
    /// <exception cref="InputException">The run is gone.</exception>
    public static (SweepPlan Plan, SamplingPlan Sampling) Read(AttackTarget target, IInputFiles files)
    {
        var folder = files.Resolve(target.Folder);
        var plan = ResultFolder.ReadPlan(folder) ?? throw new InputException($"{folder} no longer holds the run under attack.");
        return (plan, plan.Samplings.First(sampling => sampling.Points.Any(point => plan.Points[point].Name == target.Point)));
    }

    /// <summary>What it took the model's outputs for. The certificates are about that reading, whatever a new trial would find.</summary>
    public static ScoreKind ScoresOf(AttackTarget target, IInputFiles files) =>
        Read(target, files).Sampling.Facts.TryGetProperty("scores", out var kind) ? kind.Deserialize<ScoreKind>(Json.Compact) : default;
}
