namespace Certify.Methods.Conformal;

/// <summary>What each variant's sets do and do not promise, in words.</summary>
internal static class SetClaims
{
    public static string Name(ConformalOptions options) => options.UsedVariant switch
    {
        Variant.Plain => "Plain",
        Variant.Smoothed => "Smoothed",
        Variant.Rscp => "RSCP",
        _ => "RSCP+",
    };

    /// <summary>The variant, the score and the limit of the promise, short enough for a table.</summary>
    public static string Label(ConformalOptions options) => $"{Name(options)}, {options.Score.ToString().ToUpperInvariant()}"
        + (options.UsedVariant == Variant.Rscp ? " (ignores Monte Carlo error)" : "");

    public static string Of(ConformalOptions options)
    {
        var holds = $"the true label with probability at least {1 - (decimal)options.Alpha}";
        var attack = $"under any change of ℓ2 norm up to {options.Epsilon:G6}";
        const string Average =
            "That is an average over calibration items and new inputs from one distribution, not a certificate for each input. "
            + "It assumes that the model was neither trained nor tuned on the calibration items.";
        return options.UsedVariant switch
        {
            Variant.RscpPlus => $"An RSCP+ set holds {holds} {attack}, Monte Carlo error included. {Average} "
                + "The attacker must not know the seed of the noise.",
            Variant.Rscp => $"RSCP ignores Monte Carlo error, so nothing is guaranteed under attack. Were mean scores exact, a set would "
                + $"hold {holds} {attack}. The variant rscp+ bounds that error.",
            _ => $"A {Name(options).ToLowerInvariant()} set of a clean input holds {holds}. {Average} Nothing is guaranteed under attack.",
        };
    }
}
