using Certify.Core.Contract;
using Certify.Core.Files;
using Certify.Core.Options;
using Certify.Core.Summaries;
using Certify.Engine.Data;
using Certify.Methods.Bayesian.Masses;
using Certify.Methods.Bayesian.Posteriors;
using Certify.Methods.Bayesian.Propagation;

namespace Certify.Methods.Bayesian;

internal enum Around
{
    Label,
    Prediction,
}

internal enum Decision
{
    Mean,
    Median,
}

internal sealed record BayesianOptions : IBoxOptions, IThreatOptions
{
    public const int DefaultBoxes = 12;

    [Option("The half-width of the ℓ∞ box about each input, with pixels in [0, 1].", Min = 0, Max = 1e12)]
    public required double Epsilon { get; init; }

    [Option("The unit of epsilon: the data's own, or the standard deviations by which the model divides its inputs.", Aliases = ["units"])]
    public BoxUnit Unit { get; init; }

    [Option("Multiplies epsilon for each feature; 0 holds one fixed.", Min = 0, Max = 1e12)]
    public IReadOnlyList<double>? Widths { get; init; }

    [Option("Keeps the box inside [0, 1]. By default for images, and not for features.")]
    public bool? Clip { get; init; }

    [Option("Boxes about posterior samples. By default 12 for a Gaussian posterior, and every sample of a stored one.", Min = 0, Max = 1e6)]
    [OnlyDecides(ApartFrom = nameof(BoxesOfTarget))]
    public int? N { get; init; }

    [Option("Each such box's half-width in standard deviations. By default what holds half of the mass on average.", Above = 0, Max = 100)]
    public double? Margin { get; init; }

    [Option("The masses of further boxes, nested about a Gaussian posterior's mean; [] leaves the paper's algorithm.", Min = 1e-9,
        Max = 0.9999999)]
    public IReadOnlyList<double> Centred { get; init; } = [0.25, 0.5, 0.75, 0.9, 0.99, 0.9999];

    [Option("Interval bounds, their faster centre-radius form, the paper's linear bounds, or both intersected.")]
    public PropagationKind Propagation { get; init; }

    [Option("How overlapping boxes are counted: by the best of the sound rules, or by the pairwise one alone.")]
    [OnlyDecides(ApartFrom = nameof(BoxesOfTarget))]
    public Overlap Overlap { get; init; }

    [Option("Steps of the attack that looks for unsafe boxes: 1 is FGSM, and 0 tries the clean input alone.", Min = 0, Max = 1000)]
    public int Steps { get; init; } = 5;

    [Option("What a safe network must give: the label, or the model's own prediction, as for unlabelled inputs.")]
    public Around Around { get; init; }

    [Option("Stops an input once its probabilistic robustness is known to be at least this, or below it.", Above = 0, Max = 1)]
    public double? Target { get; init; }

    [Option("An input is certified uncertain where every class's predictive probability stays below this.", Above = 0, Max = 1)]
    [OnlyDecides]
    public double Threshold { get; init; } = 0.8;

    [Option("For each class, the cost of predicting it wrongly. The decision is the class of least expected cost.", Above = 0, Max = 1e12)]
    [OnlyDecides]
    public IReadOnlyList<double>? Costs { get; init; }

    [Option("For regression, how far a safe output may lie from the target, in the target's units.", Above = 0)]
    public double? Tolerance { get; init; }

    [Option("For regression, the decision. By default the mean where it can be bounded, and otherwise the median.")]
    [OnlyDecides]
    public Decision? Decision { get; init; }

    [Option("For regression, [low, high] to which outputs are clipped before the decision. A Gaussian posterior's mean needs it.")]
    [OnlyDecides]
    public IReadOnlyList<double>? OutputRange { get; init; }

    /// <summary>Where a target stops an input depends on the masses of all of a point's boxes, so such points share none.</summary>
    public string? BoxesOfTarget => Target is null ? null : $"{N} {Overlap}";

    public ThreatModel ThreatIn(InputSpace space)
    {
        var pixels = space.Kind == SpaceKind.Pixels;
        string?[] terms =
        [
            Unit == BoxUnit.Std ? "in standard deviations" : null,
            Widths is null ? null : $"with widths {Excerpt.Of(string.Join(' ', Widths))} (sum {Widths.Sum():G6})",
            Clip is null || Clip == pixels ? null : pixels ? "not clipped" : "clipped to [0, 1]",
        ];
        var details = string.Concat(terms.OfType<string>().Select(term => $", {term}"));
        return new ThreatModel($"ℓ∞ change{details}", $"ℓ∞ change of {Epsilon:G6}{details}");
    }
}

internal sealed record BayesianSettings
{
    [Option("The posterior to certify: a file, or a mapping with its path and the input that it expects.")]
    public required PosteriorOptions Model { get; init; }

    [Option("The data set: a file or folder, or a mapping with its path and how to read it.")]
    public required DataOptions Data { get; init; }

    [Option("The method's name and options.")]
    public required BayesianOptions Method { get; init; }

    [Option("Seeds the posterior samples about which boxes lie.")]
    public long Seed { get; init; }

    [Option("Boxes propagated together. By default it follows the network's size.", Min = 1, Max = 4096)]
    public int? Batch { get; init; }
}
