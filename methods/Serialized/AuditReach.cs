using Certify.Core.Options;
using Certify.Engine.Equilibria;
using Certify.Methods.Shared.Voting;
using Certify.Methods.Shared.Voting.Radii;

namespace Certify.Methods.Serialized;

/// <summary>How far the audit lets a radius reach, and how far plain smoothing would for the same work.</summary>
internal static class AuditReach
{
    public static void Check(SerializedOptions options, Findings findings)
    {
        bool Certifies(int n, int audit) => AuditedRadius.Flawless(options with { N = n, Audit = audit }) > 0;

        if (options.Audit > options.N && options.Audit != SerializedOptions.DefaultAudit)
        {
            findings.Warn("method.audit", $"method.audit = {options.Audit} is above method.n, so all {options.N} samples are audited.");
        }

        if (!options.CheckN(n => Certifies(n, n), findings))
        {
            return;
        }

        if (Certifies(options.N, options.Audit))
        {
            options.CheckRadii(options.Radii, AuditedRadius.Flawless(options), Limits(options), findings);
            return;
        }

        findings.Error(
            "method.audit",
            $"method.audit = {options.Audit} can never certify at n = {options.N} and alpha = {options.Alpha}. "
            + $"The smallest audit that can is {Enumerable.Range(options.Audit, options.N).First(audit => Certifies(options.N, audit))}.");
    }

    /// <summary>Sentences for <c>certify plan</c>.</summary>
    public static IEnumerable<string> Notes(SerializedOptions options, SolverOptions reference, int batch)
    {
        var largest = AuditedRadius.Flawless(options);
        var whole = AuditedRadius.Flawless(options with { Audit = options.N });
        yield return $"The largest possible radius is {RadiusGrid.Text(largest)} at {Limits(options)}."
            + (whole > largest ? $" Auditing every sample would allow {RadiusGrid.Text(whole)}." : "");

        var n = (FastSteps(options, reference, batch) / reference.Steps) + options.AuditSize;
        yield return $"An item costs as many solver steps as plain smoothing (gaussian) with n = {n}"
            + (reference.Tolerance > 0 ? ", if every solve takes all its steps." : ".");

        // Plain smoothing leads where votes are nearly unanimous. The lead is followed down to the share at which it ends.
        double Plain(double share) => AuditedRadius.Plain(options, (long)(share * n), n);
        double[] shares = [.. Enumerable.Range(0, 100).Select(step => 1 - (step / 200.0)).TakeWhile(share => Plain(share) > 0)];
        var ahead = shares.TakeWhile(share => Plain(share) > AuditedRadius.Flawless(options, share)).Count();
        if (ahead > 0)
        {
            yield return $"Plain smoothing at that cost would reach further, to {RadiusGrid.Text(Plain(1))}. " + (ahead == shares.Length
                ? "It gives the larger radius at every share of votes: use gaussian, or raise n."
                : $"serialized can give the larger radius only below about {AuditedRadius.Flawless(options, shares[ahead]):G2}.");
        }
    }

    private static long FastSteps(SerializedOptions options, SolverOptions reference, int batch)
    {
        var chains = (long)SerializedTallier.Chains(options, batch);
        var warmUp = options.WarmUpSolve(reference).Steps;
        var lastChain = options.N - ((chains - 1) * SerializedTallier.ChainLength(options, batch));
        var warmed = ((chains - 1) * batch) + Math.Min(batch, lastChain);
        return options.Start == WarmStart.Clean
            ? (chains * warmUp) + ((long)options.N * options.Steps)
            : (warmed * warmUp) + ((options.N - warmed) * options.Steps);
    }

    private static string Limits(SerializedOptions options) =>
        $"sigma = {options.Sigma}, n = {options.N}, audit = {options.AuditSize} and alpha = {options.Alpha}";
}
