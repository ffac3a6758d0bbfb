using Certify.Core.Options;
using Certify.Engine;
using Certify.Engine.Noise;
using Certify.Engine.Training;
using Certify.Engine.Training.Data;
using Certify.Methods.Hierarchical.Graphs;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Voting;

namespace Certify.Methods.Hierarchical;

/// <summary>Trains on images or graphs of which random pixels or nodes have noise (Scholten et al., 2023).</summary>
internal sealed record HierarchicalRecipe : PerturbationRecipe
{
    [Option("A pixel's or node's chance of getting noise. Certify with the same.", Above = 0, Max = 1)]
    public double Select { get; init; } = HierarchicalOptions.DefaultSelect;

    [Option("What happens to selected entities. By default {kind: gaussian, sigma: 0.25} for images, and sparse for graphs.")]
    public NoiseOptions? Noise { get; init; }

    [Option("Gives the model one more channel or attribute, 1 where selected.")]
    public bool Indicator { get; init; }

    public override void Check(TrainingSet data, Findings findings)
    {
        Noise?.Check("recipe.noise", findings);
        if (data is NodeSet && Noise?.Kind == NoiseKind.Gaussian)
        {
            findings.Error("recipe.noise", NodeNoise.NoGaussian("recipe"));
        }
    }

    public override Batch Perturb(Batch batch, TrainingStep at)
    {
        if (batch is not GraphBatch nodes)
        {
            return base.Perturb(batch, at);
        }

        var noise = new NodeNoise(_ => Select, Noise ?? NoiseOptions.Default(graph: true), Indicator);
        return nodes with { Attributes = noise.Apply(nodes.Clean, new RandomStream(Key(at), 0)) };
    }

    protected override ModelNeeds Needs(Shape data) =>
        new PixelNoise(new EntityChances(Select), Noise ?? NoiseOptions.Default(graph: false), Indicator).Needs;
}
