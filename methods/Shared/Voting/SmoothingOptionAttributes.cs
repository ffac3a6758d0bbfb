using Certify.Core.Options;

namespace Certify.Methods.Shared.Voting;

// The options that sampling methods share, each with its bounds in one place. The defaults are each paper's, so stay with the method.

/// <summary>The deviation of Gaussian noise.</summary>
[AttributeUsage(AttributeTargets.Property)]
internal sealed class SigmaOptionAttribute : OptionAttribute
{
    public SigmaOptionAttribute(string help = "The noise's standard deviation, for pixels in [0, 1].")
        : base(help)
    {
        // Wide enough for features of any unit, and far inside what a float holds.
        Min = 1e-9;
        Max = 1e9;
    }
}

/// <summary>The level of a certificate.</summary>
[AttributeUsage(AttributeTargets.Property)]
internal sealed class AlphaOptionAttribute : OptionAttribute
{
    public AlphaOptionAttribute(string help = "The chance that an item's certificate is wrong.")
        : base(help)
    {
        // Any share of the smallest alpha is still far above the smallest double.
        Min = 1e-100;
        Max = 0.5;
    }
}

/// <summary>A number of samples.</summary>
[AttributeUsage(AttributeTargets.Property)]
internal sealed class SamplesOptionAttribute : OptionAttribute
{
    public const string Selection = "Samples that select the class.";
    public const string Estimation = "Samples that bound its probability; with stop, the cap.";
    public const string Chunk = "With stop, the samples between two decisions.";

    public SamplesOptionAttribute(string help)
        : base(help)
    {
        // Counts, and the sum of n0 and n, fit in an int.
        Min = 1;
        Max = 1_000_000_000;
    }
}
