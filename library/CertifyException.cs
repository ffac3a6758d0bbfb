using System.Globalization;
using Certify.Core;

namespace Certify.Library;

/// <summary>A sweep cannot be run, or its results cannot be read. The message names the cause and the fix.</summary>
public sealed class CertifyException : Exception
{
    private CertifyException(Exception cause)
        : base(cause.Message, cause)
    {
    }

    /// <summary>True where a setting or file must be changed; false where the same call may succeed later, and resumes the sweep.</summary>
    public bool IsBadInput => InnerException is InputException;

    /// <summary>Runs inner code as the command would: in the invariant culture, with its expected errors as this one.</summary>
    internal static T Guard<T>(Func<T> work) => GuardAsync(() => Task.FromResult(work())).GetAwaiter().GetResult();

    /// <inheritdoc cref="Guard"/>
    internal static async Task<T> GuardAsync<T>(Func<Task<T>> work)
    {
        // What an async method sets here ends with it, so the caller's culture is untouched.
        CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
        try
        {
            return await work().ConfigureAwait(false);
        }
        catch (Exception error) when (error is InputException or SweepFailedException)
        {
            throw new CertifyException(error);
        }
    }
}
