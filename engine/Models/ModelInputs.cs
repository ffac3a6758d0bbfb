namespace Certify.Engine.Models;

/// <summary>The inputs that a model may have.</summary>
internal static class ModelInputs
{
    /// <summary>What to do about a model that has others.</summary>
    /// <param name="key">The option that names the model.</param>
    public static string Advice(ModelOptions options, string key) =>
        options.TakesMask ? "Export it with the image and the mask as its inputs."
        : options.Timestep is not null
            ? "Export it with the image and the timestep as its inputs. A network that needs a class or a text, or that works in a "
                + "latent space, does not denoise pixels by itself."
        : key == ModelLoader.DenoiserKey
            ? "If it is a diffusion network, set denoiser.diffusion. Otherwise export it with the image as its only input."
        : "Export it with the image as its only input.";
}
