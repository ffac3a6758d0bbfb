using System.Buffers;
using Certify.Core;
using static TorchSharp.torch;

namespace Certify.Engine.Models.Diffusion;

/// <summary>
/// One-shot denoising with a diffusion network (Carlini et al., 2023). The step is a fixed function of the noisy input, so a wrong
/// schedule costs accuracy and cannot make a certificate false. In the comments, u = 2·pixel − 1, and a is <see cref="Signal"/>.
/// </summary>
/// <param name="Index">The timestep t, counted from 0.</param>
/// <param name="Timestep">What the network is given for t.</param>
/// <param name="Signal">The product of 1 − β up to t: the share of an image's variance that is left at t.</param>
internal sealed record DiffusionStep(int Index, double Timestep, double Signal, Prediction Prediction)
{
    // Ho et al. (2020) chose these ends for a schedule of this length, and OpenAI's code scales them to any other.
    private const double UsualSteps = 1000;
    private const double UsualBetaStart = 0.0001;
    private const double UsualBetaEnd = 0.02;

    // The cosine schedule of Nichol and Dhariwal (2021). The offset keeps the first β from vanishing, and the cap the last from being 1.
    private const double CosineOffset = 0.008;
    private const double LargestCosineBeta = 0.999;

    /// <summary>The first step from 1 on whose noise is at least that of <see cref="DiffusionOptions.Sigma"/>.</summary>
    /// <exception cref="InputException">An option is missing, or the schedule ends below that noise.</exception>
    public static DiffusionStep Of(DiffusionOptions options)
    {
        if (options is not { Schedule: { } schedule, Steps: { } steps })
        {
            throw new InputException(
                "denoiser.diffusion needs the schedule and the steps that the network was trained with, such as "
                + "{schedule: cosine, steps: 4000}, or a scheduler_config.json beside the network.");
        }

        var sigma = options.Sigma ?? throw new InputException(
            "denoiser.diffusion picks its timestep by the method's Gaussian noise, and this method has none. "
            + "Set denoiser.diffusion.sigma to the noise that it should remove.");

        var signal = 1.0;
        foreach (var (index, beta) in Betas(options, schedule, steps).Index())
        {
            signal *= 1 - beta;

            // The network's range [−1, 1] is twice as wide as that of pixels.
            if (index >= 1 && Noise(signal) >= 2 * sigma)
            {
                var timestep = options.RescaleTimesteps ? index * UsualSteps / steps : index;
                return new DiffusionStep(index, timestep, signal, options.Prediction ?? Prediction.Epsilon);
            }
        }

        throw new InputException(
            $"sigma = {sigma} is past the end of the denoiser's schedule, whose last step removes noise of {Noise(signal) / 2:G4}. "
            + "Lower sigma, or check denoiser.diffusion.");
    }

    /// <summary>The denoiser's options with the normalisation that gives the network √a·u.</summary>
    /// <exception cref="InputException">They ask for a range other than [−1, 1].</exception>
    public ModelOptions Normalising(ModelOptions options)
    {
        bool Is(double mean, double std) => options.Mean.All(value => value == mean) && options.Std.All(value => value == std);

        return options.Scale == 1 && (Is(mean: 0, std: 1) || Is(mean: 0.5, std: 0.5))
            ? options with { Mean = [0.5], Std = [0.5 / Math.Sqrt(Signal)] }
            : throw new InputException(
                "A diffusion denoiser always works in [−1, 1]. Leave out denoiser.scale, denoiser.mean and denoiser.std.");
    }

    /// <summary>Runs the network on √a·u, and returns its estimate of the clean image in the same units and layout.</summary>
    /// <exception cref="InputException">The network returns no image.</exception>
    public BackendOutput Denoise(IBackend network, Memory<float> input, long[] dimensions, bool channelsLast)
    {
        using var output = network.Run(input, dimensions);
        var axis = ChannelAxis(dimensions, output.Dimensions, channelsLast);

        // A network that also returns variances has twice the channels, and only the first half is wanted.
        var kept = (int)dimensions[axis..].Aggregate((product, length) => product * length);
        var stride = kept * (output.Values.Length / input.Length);
        var (ofInput, ofOutput) = Weights();
        var limit = (float)Math.Sqrt(Signal);

        var memory = MemoryPool<float>.Shared.Rent(input.Length);
        var clean = memory.Memory.Span[..input.Length];
        var noisy = input.Span;
        for (int start = 0, source = 0; start < clean.Length; start += kept, source += stride)
        {
            for (var index = 0; index < kept; index++)
            {
                var estimate = (ofInput * noisy[start + index]) + (ofOutput * output.Values[source + index]);
                clean[start + index] = float.IsFinite(estimate) ? Math.Clamp(estimate, -limit, limit) : float.NaN;
            }
        }

        return new BackendOutput(clean, dimensions, memory);
    }

    /// <summary>The same step from the network's input and output, with gradients.</summary>
    public Tensor Denoise(Tensor input, Tensor output, bool channelsLast)
    {
        var axis = ChannelAxis(input.shape, output.shape, channelsLast);
        var (ofInput, ofOutput) = Weights();
        var limit = Math.Sqrt(Signal);
        return ((input * ofInput) + (output.narrow(axis, 0, input.shape[axis]) * ofOutput)).clamp(-limit, limit);
    }

    // The deviation s of the noise on u at a step.
    private static double Noise(double signal) => Math.Sqrt((1 - signal) / signal);

    private static IEnumerable<double> Betas(DiffusionOptions options, NoiseSchedule schedule, int steps)
    {
        var indices = Enumerable.Range(0, steps);
        if (schedule is NoiseSchedule.Cosine or NoiseSchedule.SquaredCosine)
        {
            double Remaining(int index) =>
                Math.Pow(Math.Cos(Math.PI / 2 * (((double)index / steps) + CosineOffset) / (1 + CosineOffset)), 2);

            return options is { BetaStart: null, BetaEnd: null }
                ? indices.Select(index => Math.Min(LargestCosineBeta, 1 - (Remaining(index + 1) / Remaining(index))))
                : throw new InputException("denoiser.diffusion.beta_start and beta_end do not apply to a cosine schedule. Leave them out.");
        }

        var stretch = schedule == NoiseSchedule.Linear ? UsualSteps / steps : 1;
        var first = options.BetaStart ?? (UsualBetaStart * stretch);
        var last = options.BetaEnd ?? (UsualBetaEnd * stretch);
        if (last >= 1)
        {
            throw new InputException(
                $"A linear schedule of {steps} steps has no usual ends. Set denoiser.diffusion.beta_start and beta_end.");
        }

        return indices.Select(index => (double)index / (steps - 1)).Select(share => schedule == NoiseSchedule.Linear
            ? double.Lerp(first, last, share)
            : Math.Pow(double.Lerp(Math.Sqrt(first), Math.Sqrt(last), share), 2));
    }

    private static int ChannelAxis(long[] input, long[] output, bool channelsLast)
    {
        var axis = channelsLast ? input.Length - 1 : 1;
        long[] doubled = [.. input.Select((length, position) => position == axis ? 2 * length : length)];
        return output.SequenceEqual(input) || output.SequenceEqual(doubled)
            ? axis
            : throw new InputException(
                $"The diffusion denoiser returns {string.Join('×', output)} values for inputs of {string.Join('×', input)}. "
                + "It must return images of the same size, with the same channels or twice as many.");
    }

    // The clean estimate of u is u − s·e, e, or a·u − √(1 − a)·e for the output e. These weights give it times √a, from √a·u and e.
    private (float OfInput, float OfOutput) Weights() => Prediction switch
    {
        Prediction.Epsilon => (1, (float)-Math.Sqrt(1 - Signal)),
        Prediction.Sample => (0, (float)Math.Sqrt(Signal)),
        _ => ((float)Signal, (float)-Math.Sqrt(Signal * (1 - Signal))),
    };
}
