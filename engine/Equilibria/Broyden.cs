using static TorchSharp.torch;

namespace Certify.Engine.Equilibria;

/// <summary>
/// Broyden's method (1965) for the root of g(z) = f(z) − z. The inverse Jacobian of g is held as B = −I + Σ uᵢvᵢᵀ, and starts afresh
/// when the memory is full.
/// </summary>
internal sealed class Broyden(Tensor start, int memory)
{
    // An update divides by the cosine between two vectors. Below this it would be rounding error, and is left out.
    private const double SmallestCosine = 1e-3;

    private readonly Tensor _u = empty([start.shape[0], memory, start.shape[1]], start.dtype, start.device);
    private readonly Tensor _v = empty([start.shape[0], memory, start.shape[1]], start.dtype, start.device);
    private readonly Tensor _move = empty_like(start);
    private readonly Tensor _residual = empty_like(start);
    private int _used = -1;

    /// <inheritdoc cref="NextGuess"/>
    public Tensor Next(Tensor guess, Tensor image, Tensor residual)
    {
        if (_used < 0)
        {
            _used = 0;
        }
        else
        {
            Learn(residual - _residual);
        }

        _move.copy_(Multiply(_u, _v, residual).neg_());
        _residual.copy_(residual);
        return guess + _move;
    }

    // Sherman and Morrison's form of the least change to the Jacobian that makes B·change = move.
    private void Learn(Tensor change)
    {
        _used %= memory;
        var v = Multiply(_v, _u, _move);
        var divisor = (v * change).sum(1, keepdim: true);
        var reliable = divisor.abs().gt(v.norm(1, keepdim: true) * change.norm(1, keepdim: true) * SmallestCosine + finfo(v.dtype).tiny);
        _u.select(1, _used).copy_(_move - Multiply(_u, _v, change));
        _v.select(1, _used).copy_(v / where(reliable, divisor, full_like(divisor, double.PositiveInfinity)));
        _used++;
    }

    // (−I + Σ leftᵢ rightᵢᵀ) x
    private Tensor Multiply(Tensor left, Tensor right, Tensor x) => _used == 0
        ? x.neg()
        : x.unsqueeze(1).bmm(right.narrow(1, 0, _used).transpose(1, 2)).bmm(left.narrow(1, 0, _used)).squeeze(1).sub_(x);
}
