using System.Text.Json.Nodes;

namespace Certify.Core.Options;

/// <summary>An option value with a notation of its own, such as a patch size: <c>32</c>, <c>[16, 64]</c> or <c>2%</c>.</summary>
internal interface IOptionValue
{
    /// <summary>The form stored in <c>sweep.json</c>; parsing it gives an equal value.</summary>
    JsonNode ToJson();
}

/// <inheritdoc/>
internal interface IOptionValue<TSelf> : IOptionValue
    where TSelf : IOptionValue<TSelf>
{
    /// <summary>The notation in words that follow "must be", such as "pixels a side or [height, width]".</summary>
    static abstract string Notation { get; }

    /// <exception cref="FormatException">The setting is not in this notation.</exception>
    static abstract TSelf Parse(Setting setting);
}
