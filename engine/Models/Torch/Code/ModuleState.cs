using System.Collections.Frozen;
using System.Text.RegularExpressions;

namespace Certify.Engine.Models.Torch.Code;

/// <summary>Follows, within one function, the variables that name a module's attributes or a trace's constants, or views of them.</summary>
internal sealed partial class ModuleState
{
    // Batch norm counts its training batches, and no answer depends on the count.
    private const string BatchCount = "num_batches_tracked";

    private static readonly FrozenSet<string> Views = FrozenSet.Create(
        "select", "slice", "narrow", "view", "view_as", "squeeze", "unsqueeze", "t", "transpose", "permute", "expand", "expand_as",
        "diagonal", "detach", "alias", "data");

    private static readonly FrozenSet<string> ContainerChanges = FrozenSet.Create(
        "append", "extend", "insert", "pop", "popitem", "remove", "clear", "reverse", "update", "setdefault", "_set_item", "Delete");

    // Networks apply these in place to their own activations, and nobody does to a buffer.
    private static readonly FrozenSet<string> Harmless = FrozenSet.Create(
        "relu_", "relu6_", "hardtanh_", "leaky_relu_", "elu_", "selu_", "celu_", "silu_", "gelu_", "mish_", "hardswish_", "hardsigmoid_",
        "rrelu_", "dropout_", "feature_dropout_", "requires_grad_", "detach_");

    private readonly string? _self;

    // Null for a variable that is given anything else anywhere in the function.
    private readonly Dictionary<string, string?> _attributes = [];

    public ModuleState(ScriptFunction function)
    {
        _self = function.Self;
        foreach (var assignment in function.Body.Select(statement => Assignment().Match(statement.Text)).Where(found => found.Success))
        {
            var name = assignment.Groups[1].Value;
            _attributes[name] =
                _attributes.GetValueOrDefault(name, "") is null ? null : AttributeOf(assignment.Groups[2].Value, views: true);
        }
    }

    /// <summary>Whether the statement changes anything in place, be it state or a value of this call's own.</summary>
    public static bool Changes(Statement statement) =>
        AttributeAssignment().IsMatch(statement.Text) || Call.In(statement.Text).Any(call => Target(call) is not null);

    /// <summary>The attribute that an expression names or views; null for any other value.</summary>
    public string? AttributeOf(string expression, bool views)
    {
        while (Call.Leading(expression) is { Arguments: [var first, ..] } call)
        {
            if (call is { Name: "getattr", Arguments: [_, var name] })
            {
                return first == _self || AttributeOf(first, views: false) is not null ? name.Trim('"') : null;
            }

            if (call.Name != "unchecked_cast" && !IsInPlace(call) && !(views && Views.Contains(call.Operator)))
            {
                return null;
            }

            expression = call.Name == "unchecked_cast" ? call.Arguments[^1] : first;
        }

        if (Access().Match(expression) is not { Success: true } access)
        {
            return null;
        }

        var root = access.Groups["root"].Value;
        var last = access.Groups["member"] is { Success: true } member ? member.Value : null;
        return root == "CONSTANTS" ? "a constant of the trace"
            : root == _self ? last
            : _attributes.GetValueOrDefault(root) is { } known ? last ?? known
            : null;
    }

    /// <summary>The attribute that the statement is sure to write; null if there is none.</summary>
    /// <param name="isRead">Whether any code reads an attribute of this name. Assigning to another changes no answer.</param>
    public string? Written(Statement statement, Func<string, bool> isRead)
    {
        if (AttributeAssignment().Match(statement.Text) is { Success: true } assignment
            && AttributeOf(assignment.Groups[1].Value, views: false) is { } assigned and not BatchCount && isRead(assigned))
        {
            return assigned;
        }

        return Call.In(statement.Text)
            .Select(call => Target(call) is { } target ? AttributeOf(target, views: !ContainerChanges.Contains(call.Operator)) : null)
            .FirstOrDefault(attribute => attribute is not (null or BatchCount));
    }

    private static bool IsInPlace(Call call) => call.Operator is [not '_', .., '_'];

    private static string? Target(Call call) =>
        (IsInPlace(call) && !Harmless.Contains(call.Operator)) || ContainerChanges.Contains(call.Operator)
            ? call.Argument(0, "self")
            : call.Argument(int.MaxValue, "out");

    [GeneratedRegex(@"^(\w+)(?: : [^=]+)? = (.*)$")]
    private static partial Regex Assignment();

    [GeneratedRegex(@"^(\w+(?:\.\w+)+) = ")]
    private static partial Regex AttributeAssignment();

    [GeneratedRegex(@"^(?<root>\w+)(?:\.(?<member>\w+)|\[[^\[\]]*\])*$")]
    private static partial Regex Access();
}
