using System.Text.Json.Serialization;
using Certify.Core.Options;

namespace Certify.Engine.Models.Diffusion;

internal enum NoiseSchedule
{
    Linear,
    Cosine,

    [JsonStringEnumMemberName("scaled_linear")]
    ScaledLinear,

    /// <summary>The name that diffusers gives to <see cref="Cosine"/>.</summary>
    [JsonStringEnumMemberName("squaredcos_cap_v2")]
    SquaredCosine,
}

/// <summary>What a diffusion network was trained to return.</summary>
internal enum Prediction
{
    /// <summary>The noise.</summary>
    Epsilon,

    /// <summary>The clean image.</summary>
    Sample,

    /// <summary>The velocity of Salimans and Ho (2022).</summary>
    [JsonStringEnumMemberName("v_prediction")]
    Velocity,
}

/// <summary>How a diffusion network was trained. A <c>scheduler_config.json</c> beside it fills in what is left open.</summary>
internal sealed record DiffusionOptions
{
    public const int MaxSteps = 1_000_000;

    [Option("The noise schedule that the network was trained with.", Aliases = ["beta_schedule", "noise_schedule"])]
    public NoiseSchedule? Schedule { get; init; }

    [Option("The number of steps in that schedule.", Min = 2, Max = MaxSteps, Aliases = ["num_train_timesteps", "diffusion_steps"])]
    public int? Steps { get; init; }

    [Option("What the network returns. By default epsilon, the noise.", Aliases = ["prediction_type"])]
    public Prediction? Prediction { get; init; }

    [Option("The first β of a linear schedule. By default 0.0001, times 1000/steps for linear.", Above = 0, Below = 1)]
    public double? BetaStart { get; init; }

    [Option("The last β of a linear schedule. By default 0.02, times 1000/steps for linear.", Above = 0, Below = 1)]
    public double? BetaEnd { get; init; }

    [Option("Gives the network t·1000/steps in place of the timestep t, as OpenAI's CIFAR-10 model needs.")]
    public bool RescaleTimesteps { get; init; }

    [Option("The noise to remove, in pixels' units. By default each point's method.sigma.", Above = 0)]
    public double? Sigma { get; init; }
}
