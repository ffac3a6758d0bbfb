using System.CommandLine;
using System.Runtime.InteropServices;
using Certify.Client.Commands;
using Certify.Core.Contract;
using Certify.Silo;
using Certify.Silo.Cluster;
using Microsoft.Extensions.Logging;

namespace Certify.Client.Cluster;

internal sealed class SiloCommand : Command
{
    /// <summary>Its number on Linux, where Slurm runs. On macOS, .NET keeps this signal for itself.</summary>
    private const PosixSignal UserSignal1 = (PosixSignal)10;

    private readonly ClusterFlags _cluster;
    private readonly Option<int> _port = new("--port") { Description = "For other silos. By default any free one." };
    private readonly Option<int> _gatewayPort = new("--gateway-port") { Description = "For clients. By default any free one." };
    private readonly Option<int> _httpPort =
        new("--http-port") { Description = "For /metrics, /healthz and /readyz. By default any free one." };
    private readonly Option<bool> _insecure = new("--insecure") { Description = "Allows an address other than loopback without --tls." };
    private readonly Option<string?> _name = new("--name") { Description = "The silo's name in logs and the membership table." };
    private readonly Option<int?> _workers =
        new("--workers") { Description = "By default one a core, or a few a GPU. 0 only coordinates." };
    private readonly Option<int> _threads = Described("--threads", "N", "Cores for each worker.", 1);
    private readonly Option<string> _address = Described(
        "--address",
        "IP|auto|INTERFACE|CIDR",
        "This machine's address, as other silos reach it. auto takes the one that routes to storage.",
        "127.0.0.1");
    private readonly Option<string?> _idleExit = new("--idle-exit")
    {
        Description = "Drains and exits with 0 after this long without work, such as 90s or 10m.",
        HelpName = "DURATION",
    };
    private readonly Option<string> _device = Described("--device", Device.Choices, "Where models run; cuda means every GPU.", "cpu");
    private readonly Option<string> _cache = Described("--cache", "DIR", "Where uploaded files are kept.", SiloSettings.DefaultCache);
    private readonly Option<LogLevel> _logLevel =
        Described("--log-level", "LEVEL", "debug, information, warning or error.", LogLevel.Information);
    private readonly Option<string[]> _roots =
        Described<string[]>("--data-root", "NAME=DIR", "Lets sweeps read DIR as root:NAME. May be repeated.", []);

    public SiloCommand()
        : base("silo", "Joins a cluster, or starts one, and works until it is stopped.")
    {
        _cluster = new ClusterFlags(this, connects: false);
        Array.ForEach<Option>(
            [_insecure, _address, _port, _gatewayPort, _httpPort, _workers, _threads, _device, _roots, _cache, _name, _logLevel], Add);
        Add(_idleExit);
        SetAction(RunAsync);
    }

    private static Option<T> Described<T>(string name, string value, string description, T fallback) => new(name)
    {
        Description = description,
        HelpName = value,
        DefaultValueFactory = _ => fallback,
    };

    /// <summary>SIGUSR1 is a scheduler's early warning. It only ever drains, where a second SIGTERM ends the process.</summary>
    private async Task<int> RunAsync(ParseResult parsed, CancellationToken interrupt)
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(interrupt);
        using var onWarning = OperatingSystem.IsLinux() ? PosixSignalRegistration.Create(UserSignal1, Drain) : null;
        try
        {
            await ClusterSilo.RunAsync(Read(parsed), stop.Token);
        }
        catch (OperationCanceledException) when (stop.IsCancellationRequested && !interrupt.IsCancellationRequested)
        {
            // It was warned before it had joined, and so has nothing to drain.
        }

        return ExitCode.Done;

        void Drain(PosixSignalContext context)
        {
            context.Cancel = true;
            _ = stop.CancelAsync();
        }
    }

    private SiloSettings Read(ParseResult parsed)
    {
        var device = parsed.GetRequiredValue(_device);
        var threads = parsed.GetValue(_threads);
        var workers = WorkerLayouts.Choose(parsed.GetValue(_workers), Device.Parse(device), everyGpu: !device.Contains(':'), threads);
        var cluster = _cluster.Read(parsed);
        return new SiloSettings(cluster, workers)
        {
            Address = OwnAddress.Find(parsed.GetRequiredValue(_address), cluster.Storage.Host),
            IdleExit = parsed.GetValue(_idleExit) is { } idle ? Durations.Parse(idle, _idleExit.Name) : null,
            Port = parsed.GetValue(_port),
            GatewayPort = parsed.GetValue(_gatewayPort),
            HttpPort = parsed.GetValue(_httpPort),
            Name = parsed.GetValue(_name),
            Insecure = parsed.GetValue(_insecure),
            DataRoots = MachineFlags.DataRoots(parsed.GetValue(_roots)),
            Cache = parsed.GetRequiredValue(_cache),
            LogLevel = parsed.GetValue(_logLevel),
        };
    }
}
