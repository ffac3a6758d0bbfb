using System.CommandLine;
using System.Text.Json;
using Certify.Core;

namespace Certify.Client.Doctor;

internal static class DoctorCommand
{
    public static Command Create()
    {
        var json = new Option<bool>("--json") { Description = "Prints the checks as JSON." };
        var command = new Command("doctor", "Shows the devices and native libraries found. Exits with 1 if one is missing.") { json };
        command.SetAction(parsed =>
        {
            // Each line is printed at once: a broken native library may end the process, and the last line then says where.
            var checks = new List<MachineCheck>();
            foreach (var check in MachineCheck.All())
            {
                checks.Add(check);
                var status = check.Status.ToString().ToLowerInvariant();
                Console.Write(parsed.GetValue(json) ? "" : $"{status,-8} {check.Name,-16} {check.Detail}\n");
            }

            Console.Write(parsed.GetValue(json) ? JsonSerializer.Serialize(checks, Json.Indented) + "\n" : "");
            return checks.Exists(check => check.Status == CheckStatus.Missing) ? ExitCode.Failed : ExitCode.Done;
        });
        return command;
    }
}
