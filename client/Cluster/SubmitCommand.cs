using System.CommandLine;
using Certify.Client.Commands;
using Certify.Client.Terminal;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Results;
using Certify.Methods;
using Certify.Silo.Cluster;
using Certify.Silo.Inputs;

namespace Certify.Client.Cluster;

internal sealed class SubmitCommand : Command
{
    private readonly SweepFlags _sweep;
    private readonly ClusterFlags _cluster;
    private readonly Option<bool> _wait =
        new("--wait") { Description = "Shows progress until the sweep ends. Interrupting leaves it running." };
    private readonly Option<string?> _out = new("--out") { Description = "Waits, and writes the results to this folder." };
    private readonly Option<bool> _json = new("--json") { Description = "Prints the sweep's status as JSON, in place of its id." };

    private readonly Option<string?> _device = new("--device")
    {
        Description = "The workers that may run it; by default cuda if the cluster has any. 'any' mixes kinds, and gives up exact repeats.",
        HelpName = "cpu|cuda|gpu|any",
    };

    public SubmitCommand()
        : base("submit", "Sends a sweep to a cluster and prints its id. Submitting it again does not run it again.")
    {
        (_sweep, _cluster) = (new SweepFlags(this), new ClusterFlags(this));
        Array.ForEach<Option>([_device, _wait, _out, _json], Add);
        SetAction(SubmitAsync);
    }

    private async Task<int> SubmitAsync(ParseResult parsed, CancellationToken cancellation)
    {
        var (definition, device) = (_sweep.Read(parsed), parsed.GetValue(_device)?.ToLowerInvariant());
        DeviceKind? kind = device switch
        {
            null or "any" => null,
            "cpu" => DeviceKind.Cpu,
            "cuda" => DeviceKind.Cuda,
            "gpu" => DeviceKind.Gpu,
            _ => throw new InputException($"--device {device} is not a kind of device. Use cpu, cuda, gpu or any."),
        };

        using var folder = parsed.GetValue(_out) is { } path ? OutputFolder.Claim(path) : null;
        var connecting = _cluster.ConnectAsync(parsed, cancellation);
        var inputs = await Task.Run(() => new LocalInputs(definition, BuiltInMethods.Catalog, cancellation), cancellation)
            .WaitAsync(cancellation);
        await using var cluster = await connecting;
        await using var submission = new Submission(cluster)
        {
            Device = kind,
            AnyDevice = device == "any",
            OnWarning = Messages.Warn,
        };
        var plan = await submission.PlanAsync(inputs, cancellation);
        Messages.Notes(plan.Notes);
        folder?.Reconcile(plan, BuiltInMethods.Catalog);
        await submission.StartAsync(plan, inputs, cancellation);

        Console.WriteLine(
            parsed.GetValue(_json) ? new SweepView(plan.Id, await cluster.Read(plan.Id).StatusAsync(cancellation)).ToJson() : plan.Id);
        return folder is not null ? await SweepOutput.FetchAsync(cluster, plan.Id, folder, wait: true, tables: false, cancellation)
            : parsed.GetValue(_wait) ? await SweepOutput.WatchAsync(cluster, plan.Id, json: false, cancellation)
            : ExitCode.Done;
    }
}
