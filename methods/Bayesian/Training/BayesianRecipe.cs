using Certify.Core.Options;
using Certify.Engine.Training;
using Certify.Engine.Training.Data;

namespace Certify.Methods.Bayesian.Training;

internal enum Likelihood
{
    Standard,
    Robust,
}

/// <summary>What all ways to infer a posterior share: the likelihood and the prior.</summary>
internal abstract record BayesianRecipe : Recipe, IBoxOptions
{
    [Option("The robust likelihood mixes in the worst case over an ℓ∞ box. By default robust where epsilon is given.")]
    public Likelihood? Likelihood { get; init; }

    [Option("The half-width of the robust likelihood's box, with pixels in [0, 1]; 0.05 by default.", Min = 0, Max = 1e12)]
    public double? Epsilon { get; init; }

    [Option("The unit of epsilon: the data's own, or each channel's or feature's standard deviation.", Aliases = ["units"])]
    public BoxUnit Unit { get; init; }

    [Option("Multiplies epsilon for each feature; 0 holds one fixed.", Min = 0, Max = 1e12)]
    public IReadOnlyList<double>? Widths { get; init; }

    [Option("Keeps the box inside [0, 1]. By default for images, and not for features.")]
    public bool? Clip { get; init; }

    [Option("The weight of the ordinary likelihood in the robust one.", Min = 0, Max = 1)]
    public double Lambda { get; init; } = 0.25;

    [Option("The prior's standard deviation, before it is divided by the root of a layer's fan-in.", Min = 1e-6, Max = 1e6)]
    public double Prior { get; init; } = 3;

    [Option("For regression, the standard deviation of the observation noise, as a share of the targets' own.", Min = 1e-6, Max = 1e6)]
    public double Noise { get; init; } = 0.2;

    public override IReadOnlyList<string> Tasks => [ClassificationTask.Name, RegressionTask.Name];

    public override string DefaultArchitecture => "mlp";

    /// <summary>The half-width of the box that is trained for; 0 under the standard likelihood.</summary>
    public double Radius => Likelihood == Training.Likelihood.Standard ? 0 : Epsilon ?? (Likelihood is null ? 0 : 0.05);

    public override void Check(TrainingSet data, Findings findings)
    {
        if (Radius >= 0.5 && Unit == BoxUnit.Data && InputBox.IsClipped(this, data.Kind))
        {
            findings.Warn(
                "recipe.epsilon", $"recipe.epsilon = {Radius} can turn any image grey: pixels are in [0, 1]. Did you mean {Radius}/255?");
        }
    }
}

/// <summary>A recipe that fits an independent Gaussian to each weight.</summary>
internal abstract record VariationalRecipe : BayesianRecipe
{
    [Option("Multiplies the posterior's variance; 1 is Bayes' rule. By default 0.01 over the product of the layers' fan-ins.", Min = 1e-20,
        Max = 1)]
    public double? Temperature { get; init; }

    [Option("The share of the training over which the box grows from nothing.", Min = 0, Max = 1)]
    public double Warmup { get; init; } = 0.3;
}

/// <summary>Bayes by Backprop (Blundell et al., 2015).</summary>
internal sealed record BackpropRecipe : VariationalRecipe
{
    public override Learner Start(TrainingContext context) => new BackpropLearner(this, context);
}

/// <summary>Variational Online Gauss–Newton (Khan et al., 2018).</summary>
internal sealed record VognRecipe : VariationalRecipe
{
    public override double? DefaultRate => 0.1;

    public override Learner Start(TrainingContext context) => new NaturalGradientLearner(this, context, eachInput: true);
}

/// <summary>Noisy Adam (Zhang et al., 2018).</summary>
internal sealed record NoisyAdamRecipe : VariationalRecipe
{
    public override double? DefaultRate => 0.1;

    public override Learner Start(TrainingContext context) => new NaturalGradientLearner(this, context, eachInput: false);
}

/// <summary>Hamiltonian Monte Carlo (Neal, 2012).</summary>
internal sealed record HmcRecipe : BayesianRecipe
{
    [Option("The samples to keep.", Min = 1, Max = 100_000)]
    public int Samples { get; init; } = 100;

    [Option("Trajectories before the first sample. The first half descend to a mode, and the rest tune the step size.", Min = 2, Max = 1e6)]
    public int BurnIn { get; init; } = 100;

    [Option("Leapfrog steps in a trajectory.", Min = 1, Max = 10_000)]
    public int Steps { get; init; } = 20;

    [Option("Trajectories for each sample that is kept.", Min = 1, Max = 10_000)]
    public int Thin { get; init; } = 1;

    public override bool WholeBatch => true;

    public override double? DefaultRate => 0.01;

    public override Learner Start(TrainingContext context) => new HmcLearner(this, context);
}
