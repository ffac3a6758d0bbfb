namespace Certify.Core.Options;

/// <summary>
/// Makes a property of an options record a key that users can set: <c>KBase</c> becomes <c>k_base</c>. Its initial value is the
/// default, and a <c>required</c> property has none. Validation, <c>certify methods</c> and the JSON Schema all read this one source.
/// </summary>
/// <remarks>
/// A property may be a bool, int, long, double, string, enum, <see cref="InputPath"/>, <see cref="IOptionValue{T}"/>, another options
/// record, or an <see cref="IReadOnlyList{T}"/> of those, for which a single value is accepted too; and any of them may be nullable.
/// Enum values are kebab-case unless they have a <c>JsonStringEnumMemberName</c>. The bounds apply to each number of a list.
/// </remarks>
[AttributeUsage(AttributeTargets.Property)]
internal class OptionAttribute(string help) : Attribute
{
    public string Help { get; } = help;

    public double Min { get; set; } = double.NaN;

    public double Max { get; set; } = double.NaN;

    public double Above { get; set; } = double.NaN;

    public double Below { get; set; } = double.NaN;

    /// <summary>Other names that users may write for it. Stored settings have the property's own.</summary>
    public string[] Aliases { get; set; } = [];

    /// <summary>
    /// A plain value in place of the record's mapping sets this option: <c>model: net.onnx</c> sets <c>model.path</c>.
    /// A second shorthand may be an enum, which then takes its own names.
    /// </summary>
    public bool Shorthand { get; set; }
}
