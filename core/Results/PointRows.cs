using System.Text.Json;
using Certify.Core.Contract;

namespace Certify.Core.Results;

/// <summary>A finished item's rows for one point.</summary>
/// <param name="Point">The index in the sweep's points.</param>
/// <param name="Rows">Lines of <c>results.jsonl</c>.</param>
/// <param name="Failed">How many of the rows failed.</param>
/// <param name="Passes">The forward passes behind the rows.</param>
internal sealed record PointRows(int Point, IReadOnlyList<string> Rows, int Failed, long Passes)
{
    /// <summary>Derives the rows of one point from a finished tally.</summary>
    public static PointRows Decide(
        Sweeps.Sweep sweep, int point, IReadOnlyList<Subject> subjects, ITally tally, double seconds, IArtifacts artifacts)
    {
        var (name, position, certifier) = (sweep.Plan.Points[point].Name, sweep.PositionInSampling(point), sweep.Certifier(point));
        var rows = new List<string>(subjects.Count);
        var swept = SweptFields(sweep.Plan.Points[point]);
        var failed = 0;
        foreach (var subject in subjects)
        {
            try
            {
                var evidence = tally.Evidence(position, rows.Count, artifacts);
                var certificate = certifier.Decide(subject, evidence, artifacts);
                rows.Add(ResultRow.Format(name, subject, seconds / subjects.Count, swept, certificate, evidence));
            }
            catch (ItemFailedException failure)
            {
                rows.Add(ErrorRow(sweep.Plan.Points[point], subject, failure.Message));
                failed++;
            }
        }

        return new PointRows(point, rows, failed, tally.Passes(position));
    }

    /// <summary>The rows of an item that failed as a whole.</summary>
    public static PointRows Fail(Sweeps.Sweep sweep, int point, IReadOnlyList<Subject> subjects, string error) =>
        new(point, [.. subjects.Select(subject => ErrorRow(sweep.Plan.Points[point], subject, error))], subjects.Count, 0);

    private static string ErrorRow(Sweeps.PointPlan point, Subject subject, string error) =>
        ResultRow.Format(point.Name, subject, 0, SweptFields(point), JsonSerializer.SerializeToUtf8Bytes(new { error }, Json.Compact));

    private static byte[] SweptFields(Sweeps.PointPlan point) => JsonSerializer.SerializeToUtf8Bytes(point.Swept ?? [], Json.Compact);
}
