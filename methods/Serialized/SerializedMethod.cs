using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine.Equilibria;
using Certify.Engine.Models;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Voting;

namespace Certify.Methods.Serialized;

/// <summary>Serialized randomized smoothing of equilibrium models. The certificate is in <see cref="AuditedRadius"/>.</summary>
internal sealed class SerializedMethod : Method<Settings<SerializedOptions>, ClassifierFacts>
{
    public override MethodDescription Description { get; } =
        new("serialized", "classification by an equilibrium model", "any change of bounded ℓ2 norm", "Gao, Hou, Xu and Liu, 2024");

    public override IReadOnlyList<string> Recipes => TrainingMatch.GaussianNoise;

    public override IReadOnlyList<IMethod> Companions { get; } = [new SerializedPredictor(), new SerializedAttack()];

    public static SolverOptions Reference(ModelSettings settings) => settings.Model?.Solver ?? new();

    public override void Check(Settings<SerializedOptions> settings, Findings findings)
    {
        VotingChecks.CheckSigma("method.sigma", settings.Method.Sigma, findings);
        AuditReach.Check(settings.Method, findings);
        if (Reference(settings).Steps is var full && settings.Method.Steps >= full)
        {
            findings.Warn(
                "method.steps",
                $"method.steps = {settings.Method.Steps} saves nothing on the reference's {full}. Lower it, or use gaussian.");
        }
    }

    public override (InspectionResult Inspection, ClassifierFacts Facts) Inspect(
        IReadOnlyList<Settings<SerializedOptions>> points, IWorkspace workspace, Findings findings)
    {
        var shared = points[0];
        var options = points[0].Method;
        if (shared.Model is { } model)
        {
            ModelLoader.LoadEquilibrium(model, shared.Denoiser, workspace).Dispose();
        }

        var found = ClassifierInspection.Of(shared, ModelNeeds.Gaussian(options.Sigma), workspace, findings);
        var batch = found.Base.Batch;
        if (options.Start == WarmStart.Previous && SerializedTallier.ChainLength(options, batch) <= batch)
        {
            findings.Warn(
                "method.n",
                $"With n = {options.N}, restart = {options.Restart} and batch = {batch}, every batch is a warm-up, so nothing is saved. "
                + "Raise n or restart, or lower batch.");
        }

        return found.Result(
            SerializedTallier.PassesWith(options, batch, options.AuditSize),
            [.. points.SelectMany(point => AuditReach.Notes(point.Method, Reference(point), batch)).Distinct()]);
    }

    public override IEvaluator Prepare(Sampling<Settings<SerializedOptions>, ClassifierFacts> sampling, IWorkspace workspace) =>
        new SerializedEvaluator(sampling, workspace);

    public override ITallier CreateTallier(Sampling<Settings<SerializedOptions>, ClassifierFacts> sampling) =>
        new SerializedTallier(sampling.Shared.Method, sampling.Inspection.Batch);

    public override ICertifier CreateCertifier(
        Settings<SerializedOptions> point, Sampling<Settings<SerializedOptions>, ClassifierFacts> sampling) =>
        new SerializedCertifier(point, sampling.Inspection.ClassNames);
}
