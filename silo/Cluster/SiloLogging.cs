using Microsoft.Extensions.Logging;

namespace Certify.Silo.Cluster;

internal static class SiloLogging
{
    /// <summary>Logs to standard error: a line of JSON an event, or plain lines on a terminal.</summary>
    public static void AddSiloConsole(this ILoggingBuilder logging, LogLevel level)
    {
        // Orleans reports each message and grain that finds no silo to go to, which is routine here. Its membership lines say it once.
        LogLevel AtLeast(LogLevel floor) => level < LogLevel.Information ? LogLevel.Information : level > floor ? level : floor;
        logging.SetMinimumLevel(AtLeast(LogLevel.Error))
            .AddFilter("Certify", level)
            .AddFilter("Polly", AtLeast(LogLevel.Critical))

            // Storage providers report each failed call, which StorageCalls either makes again or explains.
            .AddFilter("Orleans.Storage", AtLeast(LogLevel.Critical))

            // In an outage, every refresh of the reminders would log thirty stack traces. The next refresh makes up for it.
            .AddFilter("Orleans.Runtime.ReminderService.LocalReminderService", AtLeast(LogLevel.Critical))
            .AddFilter("Orleans.Grain", AtLeast(LogLevel.Critical))
            .AddFilter("Orleans.Messaging", AtLeast(LogLevel.Critical))
            .AddFilter("Orleans.Runtime.Placement", AtLeast(LogLevel.Critical))
            .AddFilter("Orleans.Runtime.MembershipService.MembershipTableManager", AtLeast(LogLevel.Warning))
            .AddConsole(options => options.LogToStandardErrorThreshold = LogLevel.Trace);
        if (Console.IsErrorRedirected)
        {
            logging.AddJsonConsole(options =>
            {
                options.TimestampFormat = "O";
                options.UseUtcTimestamp = true;
            });
        }
        else
        {
            logging.AddSimpleConsole(options =>
            {
                options.TimestampFormat = "HH:mm:ss ";
                options.SingleLine = true;
            });
        }
    }
}
