namespace Certify.Core;

/// <summary>
/// A sweep stopped short for a reason that is no item's own. Its results so far are kept, and it can be resumed. Exit code 1.
/// </summary>
internal sealed class SweepFailedException(string message) : Exception(message);
