namespace Certify.Core.Options;

/// <summary>
/// Marks an option that changes no sample: it says only how many are read, or what is concluded from them. Points that differ only in
/// such options share their forward passes. An option without the mark keeps points apart, so forgetting it costs time, never soundness.
/// </summary>
[AttributeUsage(AttributeTargets.Property)]
internal sealed class OnlyDecidesAttribute : Attribute
{
    /// <summary>A property of the same record that holds all that the option does to the samples. Points must then agree on it.</summary>
    public string? ApartFrom { get; set; }
}
