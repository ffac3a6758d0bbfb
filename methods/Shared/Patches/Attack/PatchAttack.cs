using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Methods.Shared.Attacks;
using Certify.Methods.Shared.Inspection;

namespace Certify.Methods.Shared.Patches.Attack;

/// <param name="Run">The attacked method's own facts.</param>
internal sealed record PatchAttackFacts<TFacts>(TFacts Run, bool Gradients)
{
    /// <summary>The search, in words that begin a sentence.</summary>
    [System.Text.Json.Serialization.JsonIgnore]
    public string Search => Gradients ? "Patch PGD" : "A gradient-free search (the model gives no gradients)";
}

/// <summary>Optimises patches against a defence's inputs, certified or not, and has the defence itself judge each.</summary>
/// <typeparam name="TClaim">The fields of a row that say what was certified.</typeparam>
internal abstract class PatchAttack<TOptions, TFacts, TClaim>(Method<Settings<TOptions>, TFacts> defence)
    : Method<AttackSettings<TOptions, PatchAttackOptions>, PatchAttackFacts<TFacts>>
    where TFacts : ClassifierFacts
    where TClaim : class
{
    public override MethodDescription Description =>
        new($"{defence.Description.Name}/attack", defence.Description.Task, "PGD on a patch's content", "Metzen and Yatsura, 2021");

    public override (InspectionResult Inspection, PatchAttackFacts<TFacts> Facts) Inspect(
        IReadOnlyList<AttackSettings<TOptions, PatchAttackOptions>> points, IWorkspace workspace, Findings findings)
    {
        var (point, attack) = (points[0], points[0].Attack);

        // The run has already given its warnings about the model.
        var (run, facts) = defence.Inspect([point.Run], workspace, new Findings());
        var gradients = Gradients.Inspect(point, attack, facts.ModelInput(), workspace, findings);
        if (!gradients)
        {
            findings.Warn("model", $"The attack is a gradient-free search, which may be weaker. {Gradients.Advice}.");
        }

        // The defence runs once to choose the positions, and once to judge each.
        var passes = ((attack.Positions + 1) * (run.ForwardPasses / run.Rows)) + ((long)attack.Positions * attack.Steps * StepPasses);
        facts = facts with { Scores = AttackedRun.ScoresOf(point.Target, workspace.Files) };
        var results = point.Results<TClaim>(workspace);
        return (results.Inspect(run with { Notes = [] }, passes), new(facts, gradients));
    }

    /// <summary>The forward passes in a step of the search.</summary>
    protected abstract int StepPasses { get; }
}
