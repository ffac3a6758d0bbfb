using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Results;
using Certify.Engine;
using Certify.Engine.Data;
using Certify.Engine.Models;
using Certify.Methods.Shared.Inspection;

namespace Certify.Methods.Shared.Attacks;

internal enum ItemChoice
{
    Certified,
    All,
}

internal enum OnnxGradients
{
    Libtorch,
    None,
}

/// <summary>The options that every attack has. Each attack derives its own from these.</summary>
internal record AttackOptions
{
    [Option("Another form of the model, for its gradients. It only guides the search; the certified model judges what is found.")]
    public ModelOptions? Twin { get; init; }

    [Option("Where an ONNX model with no twin gets gradients. By default libtorch; none asks for the gradient-free search.")]
    [Settled(earlier: "none", Default = "libtorch")]
    public OnnxGradients? OnnxGradients { get; init; }

    [Option("How many items to attack, spread evenly. By default all.", Min = 1)]
    public int? Items { get; init; }

    [Option("Which items those are chosen among. By default the certified ones.")]
    [Settled("all", Default = "certified")]
    public ItemChoice? Among { get; init; }
}

/// <summary>A point of a method's attack: the attacked point's settings, the attack's own, and where the results lie.</summary>
internal record AttackSettings<TData, TOptions, TAttack> : Settings<TData, TOptions>
    where TAttack : AttackOptions, new()
{
    [Option("The options of the attack.")]
    public TAttack Attack { get; init; } = new();

    [Option("The results under attack.")]
    public required AttackTarget Target { get; init; }

    public AttackedResults<TClaim> Results<TClaim>(IWorkspace workspace)
        where TClaim : class => new(Target, Attack, workspace.Files);

    /// <summary>The model whose gradients lead the search; null where there are none.</summary>
    public IDifferentiableModel? OpenGuide(Shape shape, IWorkspace workspace)
    {
        var scores = AttackedRun.ScoresOf(Target, workspace.Files);
        var guide = Gradients.Open(this, Attack, shape, workspace);
        if (Attack.Twin is null)
        {
            guide?.Expect(scores);
        }

        return guide;
    }
}

/// <summary>A point of an attack on a classifier.</summary>
internal sealed record AttackSettings<TOptions, TAttack> : AttackSettings<DataOptions, TOptions, TAttack>
    where TAttack : AttackOptions, new()
{
    /// <summary>The attacked point.</summary>
    public Settings<TOptions> Run => new()
    {
        Model = Model,
        Denoiser = Denoiser,
        Seed = Seed,
        Batch = Batch,
        Data = Data,
        Method = Method,
    };
}
