namespace Certify.Core;

/// <summary>
/// One item cannot be certified, as with a corrupt image or a NaN output; the others go on.
/// The message is stored in the results, so it must be the same on every machine: no absolute paths.
/// </summary>
internal sealed class ItemFailedException(string message, Exception? cause = null) : Exception(message, cause);
