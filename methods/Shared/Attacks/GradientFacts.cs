using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine;
using Certify.Methods.Shared.Inspection;

namespace Certify.Methods.Shared.Attacks;

/// <summary>The facts of an attack that uses gradients where there are any, and searches without them otherwise.</summary>
internal sealed record GradientFacts(Shape Shape, int Classes, bool Gradients) : ClassifierFacts(Shape, Classes)
{
    public static GradientFacts Of(
        ClassifierFacts run, ModelSettings settings, AttackOptions attack, IWorkspace workspace, Findings findings)
    {
        var gradients = Attacks.Gradients.Inspect(settings, attack, run.Shape, workspace, findings);
        if (!gradients)
        {
            findings.Warn("model", $"The attack is a gradient-free search, which is slower and may be weaker. {Attacks.Gradients.Advice}.");
        }

        return run.Into(new GradientFacts(run.Shape, run.Classes, gradients));
    }

    /// <summary>The search, in words that begin a sentence.</summary>
    public string Search(AttackOptions attack) => !Gradients ? "A gradient-free search (the model gives no gradients)"
        : attack.Twin is null ? "PGD on the smoothed classifier"
        : "PGD on a twin of the smoothed classifier";
}
