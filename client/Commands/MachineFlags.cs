using System.CommandLine;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Silo;

namespace Certify.Client.Commands;

/// <summary>The flags that say how to use this machine. But for the kind of device, none of them can change a result.</summary>
internal sealed class MachineFlags
{
    private const int MaxWorkers = 1024;

    private readonly Option<int?> _workers =
        new("--workers") { Description = "Units run at once. By default one a core, or a few a GPU." };
    private readonly Option<string?> _device = new("--device") { Description = "Where the model runs.", HelpName = Device.Choices };
    private readonly Option<int?> _httpPort = new("--http-port") { Description = "Serves /metrics, /healthz and /readyz on loopback." };

    private readonly Option<string[]> _roots = new("--data-root")
    {
        Description = "The folder that root:NAME/path stands for. May be repeated.",
        HelpName = "NAME=DIR",
    };

    public MachineFlags(Command command)
    {
        command.Add(_workers);
        command.Add(_device);
        command.Add(_roots);
        command.Add(_httpPort);
    }

    /// <summary>Reads the values of <c>--data-root</c> as full paths by name.</summary>
    public static Dictionary<string, string> DataRoots(IEnumerable<string>? assignments)
    {
        var roots = new Dictionary<string, string>();
        foreach (var assignment in assignments ?? [])
        {
            if (assignment.Split('=', 2) is not [{ Length: > 0 } name, var folder] || !Directory.Exists(folder))
            {
                throw new InputException($"--data-root {assignment} must be NAME=DIR, where DIR is a folder that exists.");
            }

            roots[name] = Path.GetFullPath(folder);
        }

        return roots;
    }

    /// <summary>The state folder is left for the run to fill in.</summary>
    public EmbeddedOptions Read(ParseResult parsed)
    {
        var (workers, port, device) = (parsed.GetValue(_workers), parsed.GetValue(_httpPort), parsed.GetValue(_device) ?? "cpu");
        if (workers is < 1 or > MaxWorkers)
        {
            throw new InputException($"--workers {workers} must be from 1 to {MaxWorkers}.");
        }

        if (port is < 0 or > ushort.MaxValue)
        {
            throw new InputException($"--http-port {port} must be from 0 to {ushort.MaxValue}.");
        }

        return new EmbeddedOptions("", workers, Device.Parse(device), new LocalFiles(DataRoots(parsed.GetValue(_roots))), port)
        {
            EveryGpu = !device.Contains(':'),
        };
    }
}
