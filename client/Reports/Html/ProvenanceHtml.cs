using Certify.Core.Sweeps;

namespace Certify.Client.Reports.Html;

/// <summary>All that is needed to repeat a run: its settings, its inputs' hashes, and the software and device.</summary>
internal static class ProvenanceHtml
{
    /// <param name="repeatable">A sweep file can start the run; false for one that a command makes from other results.</param>
    public static void Add(Markup page, string name, SweepPlan plan, bool repeatable)
    {
        page.Add($"""<section class="card"><h3>{(repeatable ? "To repeat" : "Settings of")} {name}</h3>""");
        if (repeatable)
        {
            page.Add($"""<p class="note">Save this as sweep.yaml and run <code>certify run sweep.yaml --out DIR</code>. """)
                .Add($"With the same inputs and kind of device, every result but its time is the same.</p>");
        }

        page.Add($"<pre>{SweepYaml.Of(plan.Points)}</pre><dl>")
            .Add($"<dt>Sweep</dt><dd><code>{plan.Id}</code></dd>")
            .Add($"<dt>Device</dt><dd>{plan.Device.ToString().ToUpperInvariant()}, {plan.Precision}</dd>")
            .Add($"<dt>Batch</dt><dd>{string.Join(", ", plan.Samplings.Select(sampling => sampling.Inspection.Batch).Distinct())}</dd>");
        var inputs = plan.Samplings.SelectMany(sampling => sampling.Inspection.Inputs.Select(input => (input, sampling.Points)))
            .GroupBy(use => (use.input.Key, use.input.Sha256), use => use.Points);
        foreach (var input in inputs)
        {
            var users = input.SelectMany(points => points).ToList();
            var scope = users.Count == plan.Points.Count ? "" : $" ({string.Join(", ", users.Select(point => plan.Points[point].Name))})";
            page.Add($"<dt>SHA-256 of {input.Key.Key}</dt><dd><code>{input.Key.Sha256}</code>{scope}</dd>");
        }

        if (plan.Extends.Count > 0)
        {
            page.Add($"<dt>Earlier runs extended</dt><dd>{plan.Extends.Count}; sweep.json lists their settings</dd>");
        }

        var versions = string.Join(", ", plan.Versions.Select(part => $"{part.Key} {part.Value}"));
        page.Add($"<dt>Versions</dt><dd>{versions}</dd></dl></section>\n");
    }
}
