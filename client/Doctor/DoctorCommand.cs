using System.CommandLine;
using System.Text.Json;
using Certify.Core;
using Certify.Core.Contract;

namespace Certify.Client.Doctor;

internal sealed class DoctorCommand : Command
{
    private static readonly TimeSpan s_timing = TimeSpan.FromSeconds(5);

    private readonly Option<bool> _json = new("--json") { Description = "Prints the checks as JSON." };
    private readonly Option<string?> _device = new("--device") { Description = "A device that must work.", HelpName = Device.Choices };

    private readonly Option<bool> _thorough = new("--thorough")
    {
        Description = "Also checks each back end of the device against the CPU, and times it. This takes a few minutes at most.",
    };

    private DoctorCommand()
        : base("doctor", "Tests the devices and native libraries. Exits with 1 if one is missing or fails.")
    {
        Array.ForEach<Option>([_device, _thorough, _json], Add);
        SetAction((parsed, cancellation) => Task.Run(() => Print(parsed, cancellation), cancellation).WaitAsync(cancellation));
    }

    public static Command Create() => new DoctorCommand();

    private int Print(ParseResult parsed, CancellationToken cancellation)
    {
        var named = parsed.GetValue(_device);
        Device? device = named is null ? null : Device.Parse(named);
        var checks = new List<MachineCheck>();
        void Show(IEnumerable<MachineCheck> some)
        {
            // Each line is printed at once: a broken native library may end the process, and the last line then says where.
            foreach (var check in some)
            {
                checks.Add(check);
                var status = check.Status.ToString().ToLowerInvariant();
                Console.Write(parsed.GetValue(_json) ? "" : $"{status,-8} {check.Name,-20} {check.Detail}\n");
            }
        }

        bool AllWell() => !checks.Exists(check => check.Status == CheckStatus.Missing);
        Show(MachineCheck.All(DeviceChecks.All(device, everyGpu: named?.Contains(':') != true)));
        if (parsed.GetValue(_thorough) && AllWell())
        {
            Show(new ThoroughChecks(device ?? Device.Cpu, s_timing, cancellation).All());
        }

        Console.Write(parsed.GetValue(_json) ? JsonSerializer.Serialize(checks, Json.Indented) + "\n" : "");
        return AllWell() ? ExitCode.Done : ExitCode.Failed;
    }
}
