using System.Text.RegularExpressions;

namespace Certify.Engine.Models.Torch.Code;

/// <param name="Line">Where it starts in its file, from 0.</param>
/// <param name="Text">Without its indentation, on one line, and with only the word characters of each string.</param>
internal sealed record Statement(int Line, int Indent, string Text);

/// <summary>A function or method in the source of a TorchScript archive.</summary>
/// <param name="Self">For a method of a module, the name by which it calls that module; otherwise null.</param>
internal sealed partial record ScriptFunction(string Name, string? Self, List<Statement> Body)
{
    public static List<ScriptFunction> In(string[] lines)
    {
        var functions = new List<ScriptFunction>();
        ScriptFunction? current = null;
        var inModule = false;
        foreach (var statement in Statements(lines))
        {
            if (statement.Indent == 0)
            {
                inModule = ModuleClass().IsMatch(statement.Text);
                current = null;
            }

            if (Definition().Match(statement.Text) is { Success: true } definition)
            {
                current = new ScriptFunction(definition.Groups[1].Value, inModule ? definition.Groups[2].Value : null, []);
                functions.Add(current);
            }
            else
            {
                current?.Body.Add(statement);
            }
        }

        return functions;
    }

    // A statement goes on over the next line while a bracket is open.
    private static IEnumerable<Statement> Statements(string[] lines)
    {
        for (var line = 0; line < lines.Length;)
        {
            var first = line;
            var parts = new List<string>();
            var depth = 0;
            do
            {
                var part = StringLiteral().Replace(lines[line], literal => $"\"{NoWord().Replace(literal.Value, "")}\"").Trim();
                depth += part.Count(letter => letter is '(' or '[' or '{') - part.Count(letter => letter is ')' or ']' or '}');
                parts.Add(part);
                line++;
            }
            while (depth > 0 && line < lines.Length);

            if (parts[0] != "")
            {
                yield return new Statement(first, lines[first].Length - lines[first].TrimStart(' ').Length, string.Join(' ', parts));
            }
        }
    }

    [GeneratedRegex(@"^class \w+\(Module\)")]
    private static partial Regex ModuleClass();

    [GeneratedRegex(@"^def (\w+)\(\s*(\w*)")]
    private static partial Regex Definition();

    [GeneratedRegex(@"""(?:[^""\\]|\\.)*""", RegexOptions.NonBacktracking)]
    private static partial Regex StringLiteral();

    [GeneratedRegex(@"\W")]
    private static partial Regex NoWord();
}
