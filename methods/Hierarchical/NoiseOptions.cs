using Certify.Core.Options;
using Certify.Methods.Shared.Voting;

namespace Certify.Methods.Hierarchical;

internal enum NoiseKind
{
    Gaussian,

    /// <summary>Flips bits. A pixel's channel is a 1 from ½ upwards.</summary>
    Sparse,

    /// <summary>Erases the entity.</summary>
    Ablation,
}

/// <summary>The <c>noise:</c> option: what happens to a selected entity.</summary>
internal sealed record NoiseOptions
{
    // The kind that the other options suggest, where none is named.
    private readonly NoiseKind _implied;
    private readonly NoiseKind? _named;

    [Option("The kind of noise.", Shorthand = true, Aliases = ["name", "type"])]
    public NoiseKind Kind
    {
        get => _named ?? _implied;
        init => _named = value;
    }

    [SigmaOption("For gaussian, the standard deviation, with pixels in [0, 1].", Aliases = ["size", "gaussian"])]
    public double Sigma { get; init; } = 0.25;

    [Option("For sparse, the chance that a 0 becomes 1.", Min = 0, Max = 1, Aliases = ["p_plus", "add"])]
    public double PAdd { get; init => (field, _implied) = (value, NoiseKind.Sparse); } = 0.006;

    [Option("For sparse, the chance that a 1 becomes 0.", Min = 0, Max = 1, Aliases = ["p_minus", "delete"])]
    public double PDelete { get; init => (field, _implied) = (value, NoiseKind.Sparse); } = 0.88;

    [Option("For ablation, the value of erased pixels. An erased node has no attributes.", Min = -1e6, Max = 1e6)]
    public double Fill { get; init => (field, _implied) = (value, NoiseKind.Ablation); }

    /// <summary>The noise where none is given: the paper's for that kind of data.</summary>
    public static NoiseOptions Default(bool graph) => new() { Kind = graph ? NoiseKind.Sparse : NoiseKind.Gaussian };

    /// <summary>Refuses a size that belongs to another kind, which would be ignored.</summary>
    public void Check(string key, Findings findings)
    {
        var usual = new NoiseOptions();
        var stray = Kind != NoiseKind.Gaussian && Sigma != usual.Sigma ? "sigma"
            : Kind != NoiseKind.Sparse && (PAdd, PDelete) != (usual.PAdd, usual.PDelete) ? "p_add or p_delete"
            : Kind != NoiseKind.Ablation && Fill != usual.Fill ? "fill"
            : null;
        if (stray is not null)
        {
            findings.Error(key, $"{key} is {OptionSchema.NameOf(Kind)} but sets {stray}. "
                + "Give gaussian a sigma, sparse a p_add and a p_delete, and ablation a fill.");
        }

        VotingChecks.CheckSigma($"{key}.sigma", Sigma, findings);
    }

    public override string ToString() => Kind switch
    {
        NoiseKind.Gaussian => $"Gaussian noise of sigma {Sigma:G6}",
        NoiseKind.Sparse => $"bit flips (0 to 1 with probability {PAdd:G6}, 1 to 0 with {PDelete:G6})",
        _ => "ablation",
    };
}
