using System.Text.Json.Nodes;
using Certify.Core.Options;
using Certify.Core.Summaries;

namespace Certify.Methods.Shared.Voting;

/// <summary><c>--extend</c> for voting methods: n may rise, and the results then say what that costs in alpha.</summary>
internal static class Extension
{
    public const string NoMoreVotes = "a vote table has no more samples to give";

    /// <param name="obstacle">A reason of the method's own why it cannot be done.</param>
    public static void Check(IVotingOptions before, IVotingOptions after, string? obstacle, Findings findings)
    {
        obstacle ??= before.Stop is not null || after.Stop is not null ? "method.stop plans its looks from n"
            : after.N < before.N ? $"method.n = {after.N} is below the folder's {before.N}"
            : Rest(before) != Rest(after) ? "other options of the method than n have changed"
            : null;
        if (obstacle is not null)
        {
            findings.Error("method", $"--extend cannot go on from this run: {obstacle}. Use a new output folder.");
        }
    }

    /// <summary>Adds the sizes that were tried, where there were several.</summary>
    /// <param name="runs">The point in each earlier run, and then in this one.</param>
    public static MethodSummary Extended(this MethodSummary summary, IEnumerable<IVotingOptions> runs)
    {
        var tried = runs.DistinctBy(options => options.N).ToList();
        if (tried.Count < 2)
        {
            return summary;
        }

        var alpha = Math.Min(1, double.Parse($"{tried.Sum(options => options.Alpha):G15}"));
        summary.Metrics["n_tried"] = new JsonArray([.. tried.Select(options => JsonValue.Create(options.N))]);
        summary.Metrics["summed_alpha"] = alpha;
        var warning =
            $"This run was extended: n = {string.Join(", ", tried.Select(options => options.N))} were tried. If the earlier results "
            + $"had a say in that, a certificate is wrong with probability up to their summed alpha, {alpha}.";
        return summary with { Warnings = [.. summary.Warnings, warning] };
    }

    private static string Rest(IVotingOptions options)
    {
        var json = OptionWriter.ToJson(options)!.AsObject();
        json.Remove("n");
        json.Remove("radii");
        return json.ToJsonString();
    }
}
