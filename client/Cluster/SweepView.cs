using System.Text.Json;
using Certify.Client.Terminal;
using Certify.Core;
using Certify.Core.Summaries;
using Certify.Grains.Sweeps;

namespace Certify.Client.Cluster;

/// <summary>A sweep's status as users see it. The names in its JSON are part of the interface.</summary>
internal sealed record SweepView(string Id, SweepStatus Status)
{
    public static string ToJson(IEnumerable<SweepView> sweeps) =>
        JsonSerializer.Serialize(sweeps.Select(sweep => sweep.Fields()), Json.Compact);

    public static Table ToTable(string title, IEnumerable<SweepView> sweeps) => new(
        "sweeps",
        title,
        [.. "Id,Name,Submitted (UTC),State,Items,Failed".Split(',').Select(column => new Column(column, ValueFormat.Text))],
        [.. sweeps.Select(sweep => sweep.Cells())]);

    public string ToJson() => JsonSerializer.Serialize(Fields(), Json.Compact);

    public override string ToString() => Messages.Inert(
        $"{Id} {Status.Name}: {State}, {Status.RowsDone}/{Status.Rows} items, {Status.RowsFailed} failed, "
        + $"{Status.PassesRun:N0} forward passes run. {Status.Message}").TrimEnd();

    private string State => Status.Phase.ToString().ToLowerInvariant();

    private Cell[] Cells() =>
        [Id, Status.Name, $"{Status.Submitted:yyyy-MM-dd HH:mm}", State, $"{Status.RowsDone}/{Status.Rows}", $"{Status.RowsFailed}"];

    private object Fields() => new
    {
        Id,
        Status.Name,
        Status.Submitted,
        State,
        Items = Status.Rows,
        Done = Status.RowsDone,
        Failed = Status.RowsFailed,
        Status.PassesRun,
        Status.PassesUsed,
        Status.Message,
    };
}
