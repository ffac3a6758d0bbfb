using System.Text.RegularExpressions;
using Certify.Core;
using Certify.Engine.Models.Torch.Code;

namespace Certify.Engine.Models;

/// <summary>Turns a runtime's error into a message whose advice fits the cause.</summary>
internal static partial class ModelFailure
{
    /// <summary>Whether a runtime's error is about the number or the lengths of the input's axes.</summary>
    public static bool IsAboutSize(string cause) => !IsAboutMemory(cause) && !MissingArgument().IsMatch(cause) && Size().IsMatch(cause);

    /// <param name="given">What the model was given, in words that follow "fails on".</param>
    public static InputException Explain(BackendException error, string given, SizeAdvice size)
    {
        var path = size.Options.Path;
        if (ScriptCode.Refusal(error.Message, path) is { } forbidden)
        {
            return forbidden;
        }

        if (MissingArgument().Match(error.Message) is { Success: true } missing)
        {
            return new InputException(
                $"{path} takes a further argument, {missing.Groups[1].Value}, that it cannot be given. "
                + "Wrap it in a module whose forward fixes that argument, and export that.",
                error);
        }

        var advice = IsAboutMemory(error.Message) ? "Memory ran short: use fewer workers, or a smaller batch."
            : IsAboutSize(error.Message) ? $"{size.ForUnknownSize()} A model made for one input at a time needs batch: 1."
            : "Check that it runs on such an input where it was exported.";
        return new InputException($"{path} fails on {given}: {error.Message} {advice}", error);
    }

    private static bool IsAboutMemory(string cause) =>
        cause.Contains("alloc", StringComparison.OrdinalIgnoreCase) || cause.Contains("out of memory");

    [GeneratedRegex(@"missing value for argument '(\w+)'")]
    private static partial Regex MissingArgument();

    [GeneratedRegex(
        @"size|shape|\bdims?\b|dimension|channel|height|width|\brank\b|\baxis\b|broadcast|matri[xc]|out of (range|bounds)|\d-?D\b"
        + "|elements in a list",
        RegexOptions.IgnoreCase)]
    private static partial Regex Size();
}
