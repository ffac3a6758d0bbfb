using Certify.Core;
using Certify.Core.Contract;
using Certify.Engine.Data;
using Certify.Engine.Models;
using Certify.Engine.Noise;
using Certify.Methods.Shared.Inspection;

namespace Certify.Methods.Shared.Attacks;

/// <summary>One attempt on one row of a run.</summary>
/// <param name="Position">The input's place in the data set.</param>
/// <param name="Number">Of the attempt, from 0.</param>
/// <param name="Search">The noise of the search.</param>
/// <param name="Confirmation">Noise that nothing else uses, for judging what was found.</param>
internal sealed record AttemptOn<TClaim>(TClaim Claim, int Position, int Number, NoiseKey Search, NoiseKey Confirmation);

/// <summary>The evaluator that goes with <see cref="AttemptTallier{TClaim, TAttempt}"/>: an item is a row, and a unit an attempt.</summary>
/// <param name="guide">The model whose gradients lead the search, which the evaluator then owns.</param>
/// <param name="gradients">Whether the certified model must give gradients too.</param>
internal abstract class AttemptEvaluator<TLabel, TClaim, TAttempt>(
    ModelSettings settings, AttackedResults<TClaim> results, IDifferentiableModel? guide, Func<int?, IDataSet<TLabel>> open,
    ClassifierFacts facts, int batch, IWorkspace workspace, bool gradients = false)
    : ModelEvaluator<TLabel, AttackEvidence<TClaim, TAttempt>, int, TAttempt>(settings, open, facts, batch, workspace, gradients)
    where TClaim : class
{
    protected AttackedResults<TClaim> Results => results;

    protected IDifferentiableModel? Guide => guide;

    public sealed override IReadOnlyList<Subject> Identify(int item) => base.Identify(results.Position(item));

    public sealed override AttackEvidence<TClaim, TAttempt> Start(int item) =>
        results.Claim(item) is { } claim && Objection(claim) is { } objection
            ? throw new ItemFailedException(objection)
            : new(results.Claim(item), []);

    public sealed override TAttempt Evaluate(int item, int unit)
    {
        var position = results.Position(item);
        var idx = Data.Identify(position).Idx;
        return Attempt(
            new(results.Claim(item)!, position, unit, AttackNoise.Search(Seed, idx, unit), AttackNoise.Confirmation(Seed, idx, unit)));
    }

    public override void Dispose()
    {
        guide?.Dispose();
        base.Dispose();
    }

    /// <summary>Why no run can have made the claim; null if one can.</summary>
    protected abstract string? Objection(TClaim claim);

    protected abstract TAttempt Attempt(AttemptOn<TClaim> on);
}
