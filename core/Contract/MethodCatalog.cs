namespace Certify.Core.Contract;

/// <summary>The methods of a build, by name.</summary>
internal sealed class MethodCatalog(IReadOnlyList<IMethod> methods)
{
    /// <summary>The methods that a sweep file can name.</summary>
    public IReadOnlyList<IMethod> Methods { get; } = methods;

    /// <summary>Finds a method or a companion of one.</summary>
    public IMethod? Find(string name) =>
        Methods.SelectMany(method => method.Companions.Prepend(method))
            .FirstOrDefault(method => Options.Mapping.SameName(method.Description.Name, name));

    public IMethod Get(string name) =>
        Find(name)
            ?? throw new InputException($"This version of certify has no method '{name}'. A later version may have written the sweep.");
}
