using Certify.Core.Options;
using Certify.Methods.Shared.Voting;

namespace Certify.Methods.Conformal;

/// <summary>What can be told of the options before any file is opened.</summary>
internal static class ConformalChecks
{
    public static void Check(ConformalOptions options, Findings findings)
    {
        if (options is { Smooths: true, Noise: < 1e-9 })
        {
            findings.Error(
                "method.sigma",
                $"method.sigma = {options.Noise} gives no noise, and {SetClaims.Name(options)} sets need some. "
                + "Set sigma, usually to twice epsilon; for sets without noise, use epsilon: 0 or variant: plain.");
        }
        else if (new SetRule(options).Level <= 0)
        {
            findings.Error(
                "method.beta",
                $"method.beta = {options.Beta} leaves nothing of alpha = {options.Alpha}, as rscp+ spends it twice. "
                + $"Set it below {options.Alpha / 2:G6}, such as {options.Alpha / 100:G6}.");
        }
        else if (options.UsedVariant == Variant.RscpPlus && !CanExclude(options))
        {
            var enough = Enumerable.Range(1, 26).Select(power => 1 << power).FirstOrDefault(n => CanExclude(options with { N = n }));
            findings.Warn(
                "method.n",
                $"At method.n = {options.N}, epsilon = {options.Epsilon} and sigma = {options.Noise}, every rscp+ set holds all labels, "
                + $"whatever the model. Raise {(enough > 0 ? $"n well above {enough}, or " : "")}sigma.");
        }

        VotingChecks.CheckSigma(options.Sigma is null ? "method.epsilon" : "method.sigma", options.Sigma ?? options.Epsilon, findings);
    }

    // The best case: every true label scores 0, and a wrong one scores 1 in every draw.
    private static bool CanExclude(ConformalOptions options) => new SetRule(options) is var rule && 1 - rule.Width(0) > rule.Raise(0);
}
