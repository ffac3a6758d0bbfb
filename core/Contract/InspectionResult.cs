namespace Certify.Core.Contract;

/// <summary>A model, data set or other input of a sweep, identified by content.</summary>
/// <param name="Key">The option that names it: <c>model</c>, <c>data</c>, <c>method.inpainter</c>.</param>
/// <param name="Sha256">In lower-case hex. It covers all that the results depend on, and no absolute path.</param>
internal sealed record InputHash(string Key, string Sha256)
{
    /// <summary>
    /// Every local file behind the input, selected or not, so that it can be uploaded. Enumerating it may touch each. Never stored.
    /// </summary>
    [System.Text.Json.Serialization.JsonIgnore]
    public IEnumerable<string> Files { get; init; } = [];

    /// <summary>What its reader left out or guessed, and, as errors, the options that it ignored. Never stored.</summary>
    [System.Text.Json.Serialization.JsonIgnore]
    public IReadOnlyList<Options.Finding> Findings { get; init; } = [];
}

/// <summary>What a method found in the model and data of one sampling. It is stored in <c>sweep.json</c>, so it stays small.</summary>
internal record InspectionResult
{
    /// <summary>Items, numbered from 0. An item is an image, a block of images or a graph.</summary>
    public required int Items { get; init; }

    /// <summary>Result rows of each point, over all items.</summary>
    public required int Rows { get; init; }

    /// <summary>Inputs in a forward pass, settled here once from the input's size and never from timing or load.</summary>
    public required int Batch { get; init; }

    /// <summary>On a GPU, the size to which every batch is padded; null on the CPU. It follows from the plan, so is never stored.</summary>
    [System.Text.Json.Serialization.JsonIgnore]
    public int? PaddedBatch { get; init; }

    /// <summary>
    /// The fewest batches in a whole unit of samples; null for one, as on the CPU. It is stored, since sums round by their units.
    /// </summary>
    [System.Text.Json.Serialization.JsonIgnore(Condition = System.Text.Json.Serialization.JsonIgnoreCondition.WhenWritingNull)]
    public int? UnitBatches { get; init; }

    /// <summary>The samples of a larger batch would share a random draw, so a sweep that began with one cannot go on.</summary>
    [System.Text.Json.Serialization.JsonIgnore(Condition = System.Text.Json.Serialization.JsonIgnoreCondition.WhenWritingDefault)]
    public bool NeedsBatchOfOne { get; init; }

    /// <summary>The forward passes that the sampling costs at most.</summary>
    public required long ForwardPasses { get; init; }

    public required IReadOnlyList<InputHash> Inputs { get; init; }

    /// <summary>The number format that the model computes in.</summary>
    public string Precision { get; init; } = "float32";

    /// <summary>
    /// What it chose for options marked <see cref="Options.SettledAttribute"/>, by dotted key. The plan stores them with each point.
    /// </summary>
    [System.Text.Json.Serialization.JsonIgnore]
    public IReadOnlyDictionary<string, string> Choices { get; init; } = new Dictionary<string, string>();

    /// <summary>The data set's class names by index, where it has any.</summary>
    public IReadOnlyList<string>? ClassNames { get; init; }

    /// <summary>Where the attacker acts. Null in a sweep that was stored before this was recorded.</summary>
    public InputSpace? Space { get; init; }

    /// <summary>Limits on all of the sampling's figures, such as a premise that cannot be checked. They end each claim.</summary>
    public string? Caveat { get; init; }

    /// <summary>Sentences for <c>certify plan</c>, such as the largest possible radius.</summary>
    public IReadOnlyList<string> Notes { get; init; } = [];

    /// <summary>Adds a sentence, if there is one, to the <see cref="Caveat"/>.</summary>
    public InspectionResult WithCaveat(string? sentence) =>
        sentence is null ? this : this with { Caveat = Caveat is null ? sentence : $"{Caveat} {sentence}" };
}

/// <summary>Points that draw the same samples, and so share one tally an item.</summary>
/// <param name="Points">They differ only in options that are marked <see cref="Options.OnlyDecidesAttribute"/>.</param>
/// <param name="Facts">What the method keeps from its inspection, such as the input's shape and the number of classes.</param>
internal sealed record Sampling<TSettings, TFacts>(IReadOnlyList<TSettings> Points, TFacts Facts, InspectionResult Inspection)
{
    /// <summary>The settings on which all the points agree.</summary>
    public TSettings Shared => Points[0];

    /// <summary>The same points as they were in each run that <c>--extend</c> went on from, oldest first.</summary>
    public IReadOnlyList<IReadOnlyList<TSettings>> Earlier { get; init; } = [];

    /// <summary>What one of <see cref="Points"/> was in each earlier run, oldest first.</summary>
    public IReadOnlyList<TSettings> EarlierOf(TSettings point) =>
        [.. Earlier.Select(run => run[Points.Index().First(known => ReferenceEquals(known.Item, point)).Index])];
}
