using System.Reflection;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using Certify.Core.Summaries;

namespace Certify.Core.Contract;

/// <summary>A result row with its types. A failed row has neither evidence nor certificate, and stays in every denominator.</summary>
internal sealed record Outcome<TEvidence, TCertificate>(Subject Subject, TEvidence? Evidence, TCertificate? Certificate)
    where TEvidence : class
    where TCertificate : class;

/// <summary><see cref="Certifier{TEvidence, TCertificate}"/> over JSON.</summary>
internal interface ICertifier
{
    /// <summary>The names of all that a certificate and its evidence can put into a row.</summary>
    IEnumerable<string> Fields { get; }

    /// <summary>The certificate as a compact JSON object.</summary>
    /// <param name="evidence">The evidence's fields; any others are ignored, so a whole result row will do.</param>
    byte[] Decide(Subject subject, ReadOnlySpan<byte> evidence, IArtifacts artifacts);

    /// <summary>The certificate that a row states.</summary>
    JsonObject Stated(ResultRow row);

    MethodSummary Summarize(IEnumerable<ResultRow> rows, IArtifacts artifacts);
}

/// <summary>
/// The statistics of one point. A result row holds the members of the certificate and then those of the evidence, so the two share
/// no name and use none of <c>point idx id label seconds error</c>.
/// </summary>
internal abstract class Certifier<TEvidence, TCertificate> : ICertifier
    where TEvidence : class
    where TCertificate : class
{
    IEnumerable<string> ICertifier.Fields =>
        from property in typeof(TCertificate).GetProperties().Concat(typeof(TEvidence).GetProperties())
        where property.GetCustomAttribute<JsonIgnoreAttribute>() is not { Condition: JsonIgnoreCondition.Always }
        select property.GetCustomAttribute<JsonPropertyNameAttribute>()?.Name ?? JsonNamingPolicy.SnakeCaseLower.ConvertName(property.Name);

    /// <summary>A pure function of its arguments; <c>certify verify</c> calls it again on the stored evidence.</summary>
    public abstract TCertificate Decide(Subject subject, TEvidence evidence, IArtifacts artifacts);

    /// <summary>The point's metrics and figures.</summary>
    /// <param name="outcomes">By rising index, streamed anew for each enumeration. Of an unfinished run there may be few, or none.</param>
    public abstract MethodSummary Summarize(IEnumerable<Outcome<TEvidence, TCertificate>> outcomes, IArtifacts artifacts);

    byte[] ICertifier.Decide(Subject subject, ReadOnlySpan<byte> evidence, IArtifacts artifacts) => JsonSerializer.SerializeToUtf8Bytes(
        Decide(subject, JsonSerializer.Deserialize<TEvidence>(evidence, Json.Compact)!, artifacts), Json.Compact);

    JsonObject ICertifier.Stated(ResultRow row) => JsonSerializer.SerializeToNode(row.Read<TCertificate>(), Json.Compact)!.AsObject();

    MethodSummary ICertifier.Summarize(IEnumerable<ResultRow> rows, IArtifacts artifacts) => Summarize(rows.Select(ToOutcome), artifacts);

    private static Outcome<TEvidence, TCertificate> ToOutcome(ResultRow row) =>
        row.Error is null ? new(row.Subject, row.Read<TEvidence>(), row.Read<TCertificate>()) : new(row.Subject, null, null);
}
