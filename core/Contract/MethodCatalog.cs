using Certify.Core.Options;

namespace Certify.Core.Contract;

/// <summary>The methods of a build, by name.</summary>
internal sealed class MethodCatalog(IReadOnlyList<IMethod> methods)
{
    /// <summary>The methods that a sweep file can name.</summary>
    public IReadOnlyList<IMethod> Methods { get; } = methods;

    /// <summary>A check that every sampling gets after its method's own inspection. It is given the method and its settings.</summary>
    public Action<IMethod, object, IInputFiles, Findings>? CommonCheck { get; init; }

    /// <summary>Finds a method or a companion of one.</summary>
    public IMethod? Find(string name) =>
        Methods.SelectMany(method => method.Companions.Prepend(method))
            .FirstOrDefault(method => Mapping.SameName(method.Description.Name, name));

    public IMethod Get(string name) =>
        Find(name)
            ?? throw new InputException($"This version of certify has no method '{name}'. A later version may have written the sweep.");
}
