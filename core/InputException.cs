namespace Certify.Core;

/// <summary>The user's input cannot be used. The message names the file, the value and the fix, one problem a line. Exit code 2.</summary>
internal sealed class InputException(string message, Exception? cause = null) : Exception(message, cause);
