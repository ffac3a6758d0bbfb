using static TorchSharp.torch;

namespace Certify.Engine.Equilibria;

/// <summary>Anderson acceleration (1965): the next guess mixes the last images so that their mixed residual is least.</summary>
internal sealed class Anderson(Tensor start, int memory)
{
    // Relative to each residual's own square, so that it neither swamps small residuals nor lets parallel ones make the system singular.
    private const double Ridge = 1e-4;
    private const double Floor = 1e-60;

    private readonly Tensor _images = empty([start.shape[0], memory, start.shape[1]], start.dtype, start.device);
    private readonly Tensor _residuals = empty([start.shape[0], memory, start.shape[1]], start.dtype, start.device);
    private readonly Tensor _products = empty([start.shape[0], memory, memory], ScalarType.Float64, start.device);
    private int _seen;

    /// <inheritdoc cref="NextGuess"/>
    public Tensor Next(Tensor guess, Tensor image, Tensor residual)
    {
        var (slot, used) = (_seen % memory, Math.Min(++_seen, memory));
        _images.select(1, slot).copy_(image);
        _residuals.select(1, slot).copy_(residual);

        // Only one residual is new, so only one row and column of their products are.
        var products = _products.narrow(1, 0, used).narrow(2, 0, used);
        var row = residual.unsqueeze(1).bmm(_residuals.narrow(1, 0, used).transpose(1, 2)).squeeze(1);
        products.select(1, slot).copy_(row);
        products.select(2, slot).copy_(row);
        if (used == 1)
        {
            return image;
        }

        var system = products.clone();
        system.diagonal(0, 1, 2).mul_(1 + Ridge).add_(Floor);

        // A sample that has overflowed gets NaN, and must not stop the others by an exception.
        var (weights, _) = linalg.solve_ex(system, ones([guess.shape[0], used, 1], system.dtype, system.device));
        return (weights / weights.sum(1, keepdim: true)).to(image.dtype).transpose(1, 2).bmm(_images.narrow(1, 0, used)).squeeze(1);
    }
}
