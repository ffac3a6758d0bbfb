namespace Certify.Core.Options;

/// <summary>Other names that users may write for an enum's value. Stored settings have the value's own.</summary>
[AttributeUsage(AttributeTargets.Field)]
internal sealed class ChoiceAliasesAttribute(params string[] names) : Attribute
{
    public IReadOnlyList<string> Names { get; } = names;
}
