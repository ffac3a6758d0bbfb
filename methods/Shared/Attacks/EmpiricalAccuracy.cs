using System.Text.Json.Nodes;
using Certify.Core.Statistics;
using Certify.Core.Summaries;
using Certify.Methods.Shared.Inspection;

namespace Certify.Methods.Shared.Attacks;

/// <summary>Reports an attack on deterministic certificates, with the empirical accuracy beside the clean and the certified.</summary>
internal static class EmpiricalAccuracy
{
    /// <param name="empirical">The correct inputs that the attack did not change.</param>
    public static (JsonObject Metrics, Table Table) Of(AttackVerdict verdict, CertifiedAccuracy accuracy, Share empirical, string tableId)
    {
        var metrics = verdict.Metrics();
        metrics["clean_accuracy"] = accuracy.Clean.Value;
        metrics["empirical_accuracy"] = empirical.Value;
        metrics["certified_accuracy"] = accuracy.Certified.Value;

        // An attack may take only some of the items, so its accuracy without a patch is not the run's clean one.
        Column[] columns =
        [
            new("Correct before", ValueFormat.Percent, Better.Higher),
            new("Certified", ValueFormat.Percent, Better.Higher),
            new("Empirical", ValueFormat.Percent, Better.Higher),
        ];
        var table = verdict.ToTable([.. columns.Zip([accuracy.Clean.ToCell(), accuracy.Certified.ToCell(), empirical.ToCell()])]) with
        {
            Id = tableId,
            Title = "Certificates and accuracy under attack",
            Note = "Empirical accuracy counts the correct inputs that this attack did not change. A stronger attack can only lower it.",
        };
        return (metrics, table);
    }
}
