using System.Text.RegularExpressions;

namespace Certify.Engine.Models.Torch.Code;

/// <summary>A call in TorchScript source, with the text of each argument.</summary>
internal sealed partial record Call(string Name, IReadOnlyList<string> Arguments)
{
    /// <summary>Every call of a named function in the text, outer ones first.</summary>
    public static IEnumerable<Call> In(string text) => Opening().Matches(text).Select(opening => At(text, opening));

    /// <summary>The call that the expression starts with; null if it starts with none.</summary>
    public static Call? Leading(string expression) =>
        Opening().Match(expression) is { Success: true, Index: 0 } opening ? At(expression, opening) : null;

    /// <summary>The name of one of PyTorch's operators, such as <c>add_</c>; empty for any other function.</summary>
    public string Operator => OperatorName().Match(Name).Groups[1].Value;

    /// <summary>An argument by its keyword, or else by its position; null if it is left at its default.</summary>
    public string? Argument(int position, string keyword)
    {
        if (Arguments.FirstOrDefault(argument => argument.StartsWith($"{keyword}=", StringComparison.Ordinal)) is { } named)
        {
            return named[(keyword.Length + 1)..];
        }

        return position < Arguments.Count && !Keyword().IsMatch(Arguments[position]) ? Arguments[position] : null;
    }

    private static Call At(string text, Match opening)
    {
        var arguments = new List<string>();
        var start = opening.Index + opening.Length;
        var depth = 0;
        for (var at = start; at < text.Length && depth >= 0; at++)
        {
            depth += text[at] switch
            {
                '(' or '[' or '{' => 1,
                ')' or ']' or '}' => -1,
                _ => 0,
            };
            if (depth < 0 || (depth == 0 && text[at] == ','))
            {
                arguments.Add(text[start..at].Trim());
                start = at + 1;
            }
        }

        return new Call(opening.Groups[1].Value, [.. arguments.Where(argument => argument != "")]);
    }

    [GeneratedRegex(@"(?<![\w.])([\w.]+)\(")]
    private static partial Regex Opening();

    [GeneratedRegex(@"^(?:torch|ops\.aten|ops\.prim)\.(\w+)$")]
    private static partial Regex OperatorName();

    [GeneratedRegex(@"^\w+=")]
    private static partial Regex Keyword();
}
