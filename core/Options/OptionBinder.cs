namespace Certify.Core.Options;

/// <summary>Gives settings their types. Every problem becomes a finding that starts with the place where the value was written.</summary>
internal static class OptionBinder
{
    /// <exception cref="InputException">The setting does not fit; the message lists every problem.</exception>
    public static T Bind<T>(Setting setting, string key = "")
        where T : class
    {
        var findings = new Findings();
        var bound = Bind(typeof(T), setting, key, findings);
        findings.ThrowIfErrors();
        return (T)bound!;
    }

    /// <summary>An options record, or null after reporting why not.</summary>
    /// <param name="key">The dotted key of <paramref name="setting"/>, for messages; empty at the top of a file.</param>
    /// <param name="alsoKnown">Keys that the caller has taken out already; they are suggested for misspelt ones.</param>
    public static object? Bind(Type record, Setting setting, string key, Findings findings, params string[] alsoKnown)
    {
        var options = OptionSchema.Of(record);
        var shorthands = options.Where(option => option.Attribute.Shorthand).ToList();
        var mapping = setting as Mapping ?? new Mapping([new Entry(Keys.Shorthand, setting, setting.Origin)], setting.Origin);
        var (instance, given, valid) = (OptionSchema.Create(record), new HashSet<OptionInfo>(), true);
        var suggested = "";

        foreach (var entry in mapping.Entries)
        {
            var option = entry.Key == Keys.Shorthand
                ? ShorthandFor(entry.Value, shorthands)
                : options.FirstOrDefault(known => known.IsNamed(entry.Key));
            if (option is null)
            {
                var hint = Keys.Suggest(entry.Key, options.Select(known => known.Name).Concat(alsoKnown));
                suggested += hint;
                findings.Error(key, entry.Key == Keys.Shorthand
                    ? $"{entry.Origin.Place}: "
                        + $"{key} must be a mapping with the keys {string.Join(", ", options.Select(known => known.Name))}."
                    : $"{entry.Origin.Place}: unknown key {Keys.Join(key, entry.Key)}.{hint}");
                valid = false;
            }
            else if (entry.Value is not Scalar { Text: null })
            {
                if (!given.Add(option) && mapping[Keys.Shorthand] is null)
                {
                    findings.Warn(key, $"{entry.Origin.Place}: {Keys.Join(key, option.Name)} is set under two names. The last one counts.");
                }

                var value = Value(
                    option.Type, option, entry.Value, entry.Key == Keys.Shorthand ? key : Keys.Join(key, option.Name), findings);
                option.Set(instance, value);
                valid &= value is not null;
            }
        }

        // A misspelt key has been reported once already.
        foreach (var option in options.Where(
            option => option.Required && !given.Contains(option) && !suggested.Contains($" {option.Name}?")))
        {
            findings.Error(key, $"{mapping.Origin.Place}: {Keys.Join(key, option.Name)} is missing. {option.Attribute.Help.TrimEnd('.')}.");
            valid = false;
        }

        return valid ? instance : null;
    }

    /// <summary>
    /// Splits <c>{name: x, …}</c>, or a plain <c>x</c>, into one of the known names and the options beside it. Null after reporting.
    /// </summary>
    public static (string Name, Mapping Options)? Named(Setting setting, string key, IEnumerable<string> known, Findings findings)
    {
        var names = known.ToList();
        var mapping = setting as Mapping ?? new Mapping([new Entry("name", setting, setting.Origin)], setting.Origin);
        if ((mapping["name"] ?? mapping[Keys.Shorthand]) is not Scalar { Text: { } written } scalar)
        {
            findings.Error(key, $"{setting.Origin.Place}: {key}.name is missing. Use one of: {string.Join(", ", names)}.");
            return null;
        }

        if (names.Find(name => SameChoice(name, written)) is not { } found)
        {
            findings.Error(key, $"{scalar.Origin.Place}: {key}.name = {written} is unknown.{Keys.Suggest(written, names)}");
            return null;
        }

        return (found, mapping.Without("name", Keys.Shorthand));
    }

    private static OptionInfo? ShorthandFor(Setting value, List<OptionInfo> shorthands) =>
        shorthands.Find(option => option.Kind == OptionKind.Choice && value is Scalar { Text: { } text }
            && OptionSchema.Choices(option.Type).Any(choice => SameChoice(choice.Name, text))) ?? shorthands.FirstOrDefault();

    private static object? Value(Type type, OptionInfo option, Setting setting, string key, Findings findings)
    {
        var text = (setting as Scalar)?.Text?.Trim();
        switch (OptionSchema.KindOf(type))
        {
            case OptionKind.Unbound:
                return setting;
            case OptionKind.Record:
                return Bind(type, setting, key, findings);
            case OptionKind.List:
                return List(OptionSchema.ElementOf(type), option, setting, key, findings);
            case OptionKind.Text:
                return text ?? Refuse("a single value.");
            case OptionKind.Path:
                return string.IsNullOrEmpty(text) || text.Contains('\0') ? Refuse("a path.") : InputPath.Parse(text, setting.Origin.Folder);
            case OptionKind.Flag:
                return text?.ToLowerInvariant() switch
                {
                    "true" or "yes" or "on" or "1" => true,
                    "false" or "no" or "off" or "0" => false,
                    _ => Refuse("true or false."),
                };
            case OptionKind.Choice:
                var choices = OptionSchema.Choices(type);
                return choices.FirstOrDefault(choice => SameChoice(choice.Name, text ?? "")).Value
                    ?? choices.FirstOrDefault(choice => OptionSchema.Aliases(choice.Value).Any(name => SameChoice(name, text ?? ""))).Value
                    ?? Refuse($"one of: {string.Join(", ", choices.Select(choice => choice.Name))}.");
            case OptionKind.Number:
                return NumberText.Real(text) is not { } real ? Refuse($"a number.{NumberText.Hint(text)}")
                    : option.Admits(real) ? real : Refuse($"{option.Bounds}.");
            case OptionKind.Integer:
                return NumberText.Whole(text) is not { } whole ? Refuse($"a whole number.{NumberText.Hint(text)}")
                    : !option.Admits(whole) ? Refuse($"{option.Bounds}.")
                    : type == typeof(long) ? whole
                    : whole is >= int.MinValue and <= int.MaxValue ? (object)(int)whole : Refuse($"at most {int.MaxValue}.");
            default:
                try
                {
                    return OptionSchema.ParseCustom(type, setting);
                }
                catch (FormatException)
                {
                    return Refuse($"{OptionSchema.Notation(type).TrimEnd('.')}.");
                }
        }

        object? Refuse(string rule)
        {
            var hint = setting is Sequence && key.Contains('.') ? $" To try several values, list them under sweep: {{{key}: […]}}." : "";
            findings.Error(key, $"{setting.Origin.Place}: {key} = {setting.Describe()} must be {rule}{hint}");
            return null;
        }
    }

    private static Array? List(Type element, OptionInfo option, Setting setting, string key, Findings findings)
    {
        var items = setting is Sequence sequence ? sequence.Items : [setting];
        var values = items.Select(item => Value(element, option, item, key, findings)).ToArray();
        if (values.Contains(null))
        {
            return null;
        }

        var list = Array.CreateInstance(element, values.Length);
        values.CopyTo(list, 0);
        return list;
    }

    // Hyphens, underscores and spaces in a name carry no meaning: resnet-20 is resnet20.
    private static bool SameChoice(string name, string written) =>
        string.Equals(Letters(name), Letters(written), StringComparison.OrdinalIgnoreCase);

    private static string Letters(string name) => string.Concat(name.Where(letter => letter is not ('-' or '_' or ' ')));
}
