namespace Certify.Engine.Models;

/// <summary>What a model may do beside computing a function of its input.</summary>
[Flags]
internal enum Effects
{
    None = 0,

    /// <summary>It keeps something from one call for the next.</summary>
    State = 1,

    /// <summary>It draws random numbers.</summary>
    Draws = 2,

    All = State | Draws,
}

/// <summary>A model reached a step that its options forbid. It is the cause of an <see cref="Core.InputException"/>.</summary>
/// <param name="what">The attribute that it writes, or the random operator.</param>
internal sealed class EffectException(Effects effect, Core.Options.InputPath path, string what) : Exception(effect == Effects.State
    ? KeepsState(path, $"it writes to {what}")
    : $"{path} drew random numbers ({what}) on an input, though on none of those that it was tried on first. "
        + "Its certificates would not hold. Remove that branch, and export the model again.")
{
    public Effects Effect => effect;

    public Core.Options.InputPath Path => path;

    public string What => what;

    public static string KeepsState(Core.Options.InputPath path, string sign) =>
        $"{path} keeps state between calls: {sign}. Its answers then depend on earlier inputs, so it cannot be certified at any batch. "
        + "Remove the counter, cache or running average from forward, and call model.eval() before exporting.";
}
