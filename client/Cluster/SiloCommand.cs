using System.CommandLine;
using System.Net;
using Certify.Client.Commands;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Silo;
using Certify.Silo.Cluster;
using Microsoft.Extensions.Logging;

namespace Certify.Client.Cluster;

internal sealed class SiloCommand : Command
{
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
    private readonly Option<string> _address =
        Described("--address", "IP", "This machine's address, as other silos reach it.", "127.0.0.1");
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
        SetAction(async (parsed, stop) =>
        {
            await ClusterSilo.RunAsync(Read(parsed), stop);
            return ExitCode.Done;
        });
    }

    private static Option<T> Described<T>(string name, string value, string description, T fallback) => new(name)
    {
        Description = description,
        HelpName = value,
        DefaultValueFactory = _ => fallback,
    };

    private SiloSettings Read(ParseResult parsed)
    {
        var (address, device, threads) = (parsed.GetRequiredValue(_address), parsed.GetRequiredValue(_device), parsed.GetValue(_threads));
        var workers = WorkerLayouts.Choose(parsed.GetValue(_workers), Device.Parse(device), everyGpu: !device.Contains(':'), threads);
        return new SiloSettings(_cluster.Read(parsed), workers)
        {
            Address = address == "localhost" ? IPAddress.Loopback
                : IPAddress.TryParse(address, out var number) ? number
                : throw new InputException($"--address {address} is not an IP address. Give one of this machine's, such as 10.0.0.5."),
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
