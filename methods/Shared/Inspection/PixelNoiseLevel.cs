using Certify.Core.Options;

namespace Certify.Methods.Shared.Inspection;

/// <summary>The options of a method whose <c>sigma</c> is not simply the noise on its pixels.</summary>
internal interface IPixelNoiseLevel
{
    /// <summary>The standard deviation of the noise on every pixel; null where there is none.</summary>
    double? PixelSigma { get; }
}

/// <summary>The noise that a method adds to every pixel. A diffusion denoiser picks its timestep by it.</summary>
internal static class PixelNoiseLevel
{
    public static double? Of(object options) => options is IPixelNoiseLevel own
        ? own.PixelSigma
        : OptionSchema.Of(options.GetType()).FirstOrDefault(option => option.Name == "sigma")?.Property.GetValue(options) as double?;
}
