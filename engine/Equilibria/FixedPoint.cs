using static TorchSharp.torch;

namespace Certify.Engine.Equilibria;

/// <summary>The next guess of a solver, from the last one, its image f(z) and their difference. Each is N×D, a sample a row.</summary>
internal delegate Tensor NextGuess(Tensor guess, Tensor image, Tensor residual);

/// <summary>
/// Solves z = f(z) for each sample of a batch by itself. Nothing is summed across samples, and one that has converged keeps its answer
/// while the others go on. So an answer never depends on the rest of its batch, and votes stay independent.
/// </summary>
internal static class FixedPoint
{
    /// <summary>The state, without gradients, and how many times the batch went through <paramref name="map"/>.</summary>
    public static (Tensor State, int Steps) Solve(Func<Tensor, Tensor> map, Tensor start, SolverOptions options)
    {
        using var scope = NewDisposeScope();
        using var untracked = no_grad();
        var guess = start.reshape(start.shape[0], -1);
        var next = Rule(options, guess);

        // Broyden's steps do not always go downhill, so its answer is the best that it met.
        var keepsBest = options.Name == SolverKind.Broyden;
        var (answer, error, steps, done) = ((Tensor?)null, (Tensor?)null, 0, false);
        while (!done)
        {
            using var step = NewDisposeScope();
            var image = map(guess.reshape(start.shape)).reshape(guess.shape);
            var residual = options is { Name: SolverKind.Naive, Tolerance: 0 } ? image : image - guess;
            done = ++steps == options.Steps;
            if (keepsBest || options.Tolerance > 0)
            {
                var now = residual.norm(1, keepdim: true) / image.norm(1, keepdim: true).clamp_min(finfo(image.dtype).tiny);
                var kept =
                    error is null ? null : error.le(keepsBest ? now.clamp_min(options.Tolerance) : full_like(now, options.Tolerance));
                answer = Replace(answer, kept is null ? image.alias() : where(kept, answer!, image));
                error = Replace(error, kept is null ? now : where(kept, error!, now));
                done = done || (options.Tolerance > 0 && error.le(options.Tolerance).all().item<bool>());
            }
            else if (done)
            {
                answer = image.MoveToOuterDisposeScope();
            }

            guess = done ? guess : Replace(guess, next(guess, image, residual));
        }

        return (answer!.reshape(start.shape).MoveToOuterDisposeScope(), steps);
    }

    private static NextGuess Rule(SolverOptions options, Tensor start) => options.Name switch
    {
        SolverKind.Anderson => new Anderson(start, Math.Min(options.Memory ?? 5, options.Steps - 1)).Next,
        SolverKind.Broyden => new Broyden(start, Math.Clamp(options.Steps - 2, 1, options.Memory ?? 30)).Next,
        _ => (_, image, _) => image,
    };

    // Memory stays level however many steps there are.
    private static Tensor Replace(Tensor? old, Tensor value)
    {
        old?.Dispose();
        return value.MoveToOuterDisposeScope();
    }
}
