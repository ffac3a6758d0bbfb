using System.Net.Sockets;
using Azure;
using Azure.Identity;
using Microsoft.Identity.Client;

namespace Certify.Silo.Storage.AzureStorage;

/// <summary>Tells the failures of Azure that time may cure from those that it will not.</summary>
internal static class AzureFaults
{
    private const string CheckAccess = "Check --storage and its permissions.";

    public static StorageFault? Diagnose(Exception failure) => failure switch
    {
        AuthenticationFailedException credential => OfCredential(credential),

        // Two plain writes of one large blob can trip over each other's blocks.
        RequestFailedException { Status: > 0 } answer when IsPassing(answer.Status) || answer.ErrorCode == "InvalidBlockList" =>
            new($"status {answer.Status}"),
        RequestFailedException { Status: > 0 } answer => new(
            $"{answer.Status} {answer.ErrorCode}",
            answer.ErrorCode == "InvalidHeaderValue" ? $"{CheckAccess} Azurite needs --skipApiVersionCheck." : CheckAccess),
        RequestFailedException or IOException or HttpRequestException or OperationCanceledException or AggregateException =>
            new("no answer"),
        _ => null,
    };

    private static bool IsPassing(int status) => status is 408 or 429 or >= 500;

    /// <summary>The identity service's words say what is wrong, as with a federated credential's subject, and hold no token.</summary>
    private static StorageFault OfCredential(AuthenticationFailedException failure)
    {
        var causes = Causes(failure).ToList();
        var words = causes.SelectMany(cause => cause.Message.Split('\n', StringSplitOptions.TrimEntries).Take(1)).Distinct();
        var reason = $"no token for the managed identity: {string.Join(" ", words).TrimEnd('.')}";
        return causes.Exists(IsOutage)
            ? new(reason)
            : new(reason, "Check the identity, and on Kubernetes its federated credential.");
    }

    private static bool IsOutage(Exception cause) => cause switch
    {
        MsalServiceException { StatusCode: > 0 } answer => IsPassing(answer.StatusCode),
        RequestFailedException answer => answer.Status == 0 || IsPassing(answer.Status),
        _ => cause is HttpRequestException or SocketException or OperationCanceledException or TimeoutException,
    };

    private static IEnumerable<Exception> Causes(Exception? failure)
    {
        for (; failure is not null; failure = failure.InnerException)
        {
            yield return failure;
        }
    }
}
