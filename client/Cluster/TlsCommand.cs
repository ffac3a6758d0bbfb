using System.CommandLine;
using Certify.Client.Terminal;
using Certify.Core;
using Certify.Silo.Cluster;

namespace Certify.Client.Cluster;

internal sealed class TlsCommand : Command
{
    private const int MaxDays = 36_500;

    private readonly Argument<string> _folder = new("DIR") { Description = "Where to write tls.crt, tls.key and ca.crt." };

    private readonly Option<int> _days = new("--days")
    {
        Description = "For how long the certificate is valid.",
        HelpName = "N",
        DefaultValueFactory = _ => 365,
    };

    public TlsCommand()
        : base("tls", "Makes the folder that silos and clients take as --tls.")
    {
        Add(_folder);
        Add(_days);
        SetAction(parsed => Create(parsed.GetRequiredValue(_folder), parsed.GetValue(_days)));
    }

    private static int Create(string folder, int days)
    {
        if (days is < 1 or > MaxDays)
        {
            throw new InputException($"--days {days} must be from 1 to {MaxDays}.");
        }

        if (string.IsNullOrWhiteSpace(folder))
        {
            throw new InputException("The folder's name is empty.");
        }

        var expiry = DateTimeOffset.UtcNow.AddDays(days);
        TlsFolder.Create(folder, expiry);
        Messages.Note(
            $"Give silos and clients --tls {Path.GetFullPath(folder)}. It is valid until {expiry:yyyy-MM-dd}. "
            + $"Whoever can read {TlsFolder.KeyFile} can run code on the silos.");
        return ExitCode.Done;
    }
}
