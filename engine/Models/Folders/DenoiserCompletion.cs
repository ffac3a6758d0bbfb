using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine.Models.Diffusion;
using Certify.Engine.Onnx;

namespace Certify.Engine.Models.Folders;

/// <summary>Fills in a diffusion denoiser's options from diffusers' <c>scheduler_config.json</c> and the point's noise.</summary>
internal static class DenoiserCompletion
{
    // What diffusers' schedulers assume for a key that their file lacks.
    private const int UsualSteps = 1000;
    private const double UsualBetaStart = 0.0001;
    private const double UsualBetaEnd = 0.02;

    /// <param name="sigma">The deviation of the noise that the point's method adds, if it adds any.</param>
    /// <exception cref="InputException">The schedule is unknown, or does not reach that noise.</exception>
    public static ModelOptions Complete(ModelOptions denoiser, double? sigma, Completion completion)
    {
        var path = completion.Files.Resolve(denoiser.Path);
        var isFolder = Directory.Exists(path);
        var folder = isFolder ? new ModelFolder(path, completion.Files) : ModelFolder.Around(path, completion.Files);
        if (isFolder)
        {
            denoiser = denoiser with { Path = ModelFolder.Within(denoiser.Path, folder.FindModel()) };
        }

        // A plain denoiser may lie beside a diffusion network's files, and must stay a plain one. Its graph is read only if it does.
        var isScheduled = folder.HasScheduler()
            && (isFolder || denoiser.Diffusion is not null || TakesTimestep(denoiser, completion.Files));
        if (isScheduled && folder.FindScheduler() is { } scheduler)
        {
            denoiser = denoiser with { Diffusion = Fill(denoiser.Diffusion ?? new(), scheduler) };
        }

        if (denoiser.Diffusion is { } diffusion)
        {
            var used = diffusion with { Sigma = diffusion.Sigma ?? sigma };
            var step = DiffusionStep.Of(used);
            completion.Derived["denoiser.diffusion.sigma"] = $"{used.Sigma:R}";
            completion.Notes.Add(
                $"At sigma {used.Sigma:G6}, the denoiser runs at timestep {step.Index} of {used.Steps} "
                + $"({OptionSchema.NameOf(used.Schedule!)} schedule, {OptionSchema.NameOf(step.Prediction)}).");
        }

        return denoiser;
    }

    private static bool TakesTimestep(ModelOptions denoiser, IInputFiles files) =>
        ModelFile.Find(denoiser, files) is { Format: ModelFormat.Onnx } file && OnnxModel.Read(file.Path).Graph.Inputs.Count == 2;

    private static DiffusionOptions Fill(DiffusionOptions given, ConfigFile scheduler)
    {
        var schedule = given.Schedule ?? Schedule(scheduler);
        var hasEnds = schedule is NoiseSchedule.Linear or NoiseSchedule.ScaledLinear;
        return given with
        {
            Schedule = schedule,
            Steps = given.Steps ?? scheduler.Count("num_train_timesteps") ?? UsualSteps,
            BetaStart = given.BetaStart ?? (hasEnds ? scheduler.Number("beta_start") ?? UsualBetaStart : null),
            BetaEnd = given.BetaEnd ?? (hasEnds ? scheduler.Number("beta_end") ?? UsualBetaEnd : null),
            Prediction = given.Prediction ?? scheduler.Text("prediction_type") switch
            {
                null => scheduler.Flag("predict_epsilon") == false ? Prediction.Sample : Prediction.Epsilon,
                "epsilon" => Prediction.Epsilon,
                "sample" => Prediction.Sample,
                "v_prediction" => Prediction.Velocity,
                _ => throw scheduler.Refuse("prediction_type", "epsilon, sample or v_prediction"),
            },
        };
    }

    private static NoiseSchedule Schedule(ConfigFile scheduler)
    {
        if (scheduler.Has("trained_betas") || scheduler.Flag("rescale_betas_zero_snr") == true || scheduler.Has("sigma_max"))
        {
            throw new InputException(
                $"{scheduler.Path} has a schedule of its own (trained_betas, rescale_betas_zero_snr or sigma_max), which is not "
                + "supported. Set denoiser.diffusion.schedule to the nearest one: that may cost accuracy, but no certificate rests on it.");
        }

        return scheduler.Text("beta_schedule") switch
        {
            null or "linear" => NoiseSchedule.Linear,
            "scaled_linear" => NoiseSchedule.ScaledLinear,
            "squaredcos_cap_v2" or "cosine" => NoiseSchedule.Cosine,
            _ => throw scheduler.Refuse("beta_schedule", "linear, scaled_linear or squaredcos_cap_v2"),
        };
    }
}
