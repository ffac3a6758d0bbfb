using System.Collections.Concurrent;
using System.Reflection;
using System.Runtime.CompilerServices;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;

namespace Certify.Core.Options;

internal enum OptionKind
{
    Flag,
    Integer,
    Number,
    Text,
    Choice,
    Path,

    /// <summary>An <see cref="IOptionValue{T}"/>.</summary>
    Custom,
    List,
    Record,

    /// <summary>A <see cref="Setting"/>, left for its owner to bind once it knows the type.</summary>
    Unbound,
}

/// <summary>One key of an options record.</summary>
internal sealed record OptionInfo(string Name, PropertyInfo Property, OptionAttribute Attribute)
{
    public Type Type => Nullable.GetUnderlyingType(Property.PropertyType) ?? Property.PropertyType;

    public OptionKind Kind => OptionSchema.KindOf(Type);

    public bool Required => Property.IsDefined(typeof(RequiredMemberAttribute));

    /// <summary>The default as <c>sweep.json</c> would hold it; null where there is none.</summary>
    public JsonNode? Default => Required ? null : OptionWriter.ToJson(Property.GetValue(OptionSchema.Create(Property.ReflectedType!)));

    /// <summary>The bounds in words, such as "above 0 and below 1"; empty where there are none.</summary>
    public string Bounds => string.Join(" and ",
        new[] { ("at least", Attribute.Min), ("above", Attribute.Above), ("at most", Attribute.Max), ("below", Attribute.Below) }
            .Where(bound => !double.IsNaN(bound.Item2)).Select(bound => $"{bound.Item1} {bound.Item2}"));

    /// <summary>For a borrowed option, the property that holds its record.</summary>
    public PropertyInfo? Holder { get; init; }

    public object? ValueIn(object record) => Property.GetValue(Holder?.GetValue(record) ?? record);

    public void Set(object record, object? value) => Property.SetValue(Holder?.GetValue(record) ?? record, value);

    public bool IsNamed(string key) => Attribute.Aliases.Prepend(Name).Any(name => Mapping.SameName(name, key));

    // Written so that an absent bound, which is NaN, never excludes.
    public bool Admits(double value) =>
        !(value < Attribute.Min || value <= Attribute.Above || value > Attribute.Max || value >= Attribute.Below);
}

/// <summary>Reads the options that a record declares with <see cref="OptionAttribute"/>.</summary>
internal static class OptionSchema
{
    private static readonly ConcurrentDictionary<Type, IReadOnlyList<OptionInfo>> _records = new();

    /// <summary>In declared order, a base record's last.</summary>
    public static IReadOnlyList<OptionInfo> Of(Type record) => _records.GetOrAdd(record, static type =>
    [
        .. from property in type.GetProperties()
           let attribute = property.GetCustomAttribute<OptionAttribute>()
           where attribute is not null
           select new OptionInfo(JsonNamingPolicy.SnakeCaseLower.ConvertName(property.Name), property, attribute),
        .. from holder in type.GetProperties()
           where holder.IsDefined(typeof(BorrowedOptionsAttribute))
           from option in Of(holder.PropertyType)
           where option.Property.DeclaringType == holder.PropertyType
           select option with { Holder = holder },
    ]);

    public static OptionKind KindOf(Type type) => type switch
    {
        _ when type == typeof(bool) => OptionKind.Flag,
        _ when type == typeof(int) || type == typeof(long) => OptionKind.Integer,
        _ when type == typeof(double) => OptionKind.Number,
        _ when type == typeof(string) => OptionKind.Text,
        _ when type == typeof(InputPath) => OptionKind.Path,
        { IsEnum: true } => OptionKind.Choice,
        _ when type.IsAssignableTo(typeof(Setting)) => OptionKind.Unbound,
        _ when type.IsAssignableTo(typeof(IOptionValue)) => OptionKind.Custom,
        _ when type.IsAssignableTo(typeof(System.Collections.IEnumerable)) => OptionKind.List,
        _ => OptionKind.Record,
    };

    public static Type ElementOf(Type list) => list.GetElementType() ?? list.GetGenericArguments()[0];

    /// <summary>The names that users write for an enum's values.</summary>
    public static IReadOnlyList<(string Name, object Value)> Choices(Type choice) =>
    [
        .. choice.GetFields(BindingFlags.Public | BindingFlags.Static).Select(field => (
            field.GetCustomAttribute<JsonStringEnumMemberNameAttribute>()?.Name ?? JsonNamingPolicy.KebabCaseLower.ConvertName(field.Name),
            field.GetValue(null)!)),
    ];

    /// <summary>The other names that users may write for an enum value.</summary>
    public static IReadOnlyList<string> Aliases(object value) =>
        value.GetType().GetField($"{value}")?.GetCustomAttribute<ChoiceAliasesAttribute>()?.Names ?? [];

    /// <summary>The name that users write for an enum value.</summary>
    public static string NameOf(Enum value) => Choices(value.GetType()).First(choice => choice.Value.Equals(value)).Name;

    /// <summary>The <see cref="IOptionValue{T}.Notation"/> of a custom type.</summary>
    public static string Notation(Type custom) => (string)Call(nameof(NotationOf), custom, [])!;

    /// <exception cref="FormatException">The setting is not in the type's notation.</exception>
    public static object ParseCustom(Type custom, Setting setting) => Call(nameof(ParseAs), custom, [setting])!;

    /// <summary>A record with its defaults, and its required options unset.</summary>
    public static object Create(Type record) => Activator.CreateInstance(record, nonPublic: true)!;

    private static object? Call(string method, Type type, object[] arguments) =>
        typeof(OptionSchema).GetMethod(method, BindingFlags.NonPublic | BindingFlags.Static)!.MakeGenericMethod(type)
            .Invoke(null, BindingFlags.DoNotWrapExceptions, null, arguments, null);

    private static string NotationOf<T>()
        where T : IOptionValue<T> => T.Notation;

    private static T ParseAs<T>(Setting setting)
        where T : IOptionValue<T> => T.Parse(setting);
}
