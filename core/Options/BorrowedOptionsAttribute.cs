namespace Certify.Core.Options;

/// <summary>
/// Marks a property that holds another options record. The options that this one declares itself, without those of its base, become
/// keys of the holder.
/// </summary>
[AttributeUsage(AttributeTargets.Property)]
internal sealed class BorrowedOptionsAttribute : Attribute;
