using Certify.Engine.Attacks;
using Certify.Methods.Saliency.Maps;
using static TorchSharp.torch;

namespace Certify.Methods.Saliency.Attack;

/// <summary>
/// For each input of a batch, the summed saliency of its original top K, in parts that add up and that each fit in memory.
/// </summary>
/// <param name="variable">The moved inputs, which require gradients.</param>
/// <param name="round">The same for all calls whose values are compared, and otherwise never twice the same. It keys any noise.</param>
internal delegate IEnumerable<Tensor> TopSaliency(Tensor variable, int round);

/// <summary>
/// The ℓ2 attack on top-K overlap (Levine, Singla and Feizi, 2019, algorithm 1): projected gradient descent on the saliency of the
/// original top K, from random points on the sphere, with steps that shrink as 1/t and are halved while they would change the class.
/// </summary>
/// <param name="Classifier">The model whose class must not change.</param>
/// <param name="Normal">Fresh standard normal values in the shape of a tensor.</param>
internal sealed record TopKSearch(Func<Tensor, Tensor> Classifier, int Steps, int Restarts, Func<Tensor, Tensor> Normal)
{
    public const int StartingAttempts = 100;
    public const int Halvings = 10;

    /// <inheritdoc cref="Pgd.Clip"/>
    public bool Clip { get; init; } = true;

    private Pgd Ball => new(Norm.L2, 1) { Clip = Clip };

    public static Tensor Classify(Func<Tensor, Tensor> model, Tensor inputs)
    {
        using var untracked = no_grad();
        return model(inputs).argmax(1);
    }

    /// <summary>For each input, the best end of any restart. It has the input's class.</summary>
    public Tensor Descend(Tensor inputs, double radius, TopSaliency saliency)
    {
        using var outer = NewDisposeScope();
        using var tracked = enable_grad();
        var origin = inputs.detach();
        var (classes, radii) = (Classify(Classifier, origin), tensor(radius, origin.dtype, origin.device));
        var (best, lowest) = (origin.clone(), full([origin.shape[0]], double.PositiveInfinity, origin.dtype, origin.device));
        for (var restart = 0; restart < Restarts; restart++)
        {
            using var scope = NewDisposeScope();
            var moved = origin.clone();
            Move(moved, classes, Math.Max(1, StartingAttempts / Restarts), (rows, _) =>
            {
                var direction = Normal(origin[rows]);
                return Ball.Project(origin[rows], direction * (radius / Pgd.Length(direction)), radii);
            });

            Tensor? rates = null;
            for (var step = 1; step <= Steps; step++)
            {
                using var stepScope = NewDisposeScope();
                var slope = Sum(moved, (restart * Steps) + step, saliency, (part, variable) => ScoreGradient.Slope(part.sum(), variable))
                    .nan_to_num(0, 0, 0);
                rates ??= (radius / Pgd.Length(slope).clamp_min(1e-20)).MoveToOuterDisposeScope();
                Move(moved, classes, Halvings, (rows, attempt) =>
                {
                    rates.index_copy_(0, rows, rates[rows] * (attempt == 0 ? 1 : 0.5));
                    return Ball.Project(origin[rows], moved[rows] - origin[rows] - (rates[rows] * slope[rows]), radii);
                });
                rates.mul_(step / (step + 1.0));
            }

            var value = Restarts == 1 ? zeros_like(lowest) : Sum(moved, 0, saliency, (part, _) => part.detach());
            best.copy_(where(value.lt(lowest).reshape(-1, 1, 1, 1), moved, best));
            lowest.copy_(fmin(lowest, value));
        }

        return best.MoveToOuterDisposeScope();
    }

    private static Tensor Sum(Tensor moved, int round, TopSaliency saliency, Func<Tensor, Tensor, Tensor> measure)
    {
        var variable = moved.detach().requires_grad_();
        using var parts = saliency(variable, round).GetEnumerator();
        for (Tensor? total = null; ;)
        {
            // Each part's graph is freed before the next is built.
            using var scope = NewDisposeScope();
            if (!parts.MoveNext())
            {
                return total!;
            }

            var measured = measure(parts.Current, variable);
            total = total is null ? measured.clone().MoveToOuterDisposeScope() : total.add_(measured);
        }
    }

    /// <summary>Moves each input to the first proposal that keeps its class, and leaves it where none does.</summary>
    /// <param name="propose">For the rows that have yet to move, and the number of their earlier proposals.</param>
    private void Move(Tensor moved, Tensor classes, int attempts, Func<Tensor, int, Tensor> propose)
    {
        using var scope = NewDisposeScope();
        var rows = arange(moved.shape[0], ScalarType.Int64, moved.device);
        for (var attempt = 0; attempt < attempts && rows.NumberOfElements > 0; attempt++)
        {
            var proposed = propose(rows, attempt);
            var kept = Classify(Classifier, proposed).eq(classes[rows]);
            moved.index_copy_(0, rows[kept], proposed[kept]);
            rows = rows[kept.logical_not()];
        }
    }
}
