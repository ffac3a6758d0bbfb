using Certify.Core.Contract;

namespace Certify.Methods;

/// <summary>The one place where methods are registered.</summary>
internal static class BuiltInMethods
{
    public static MethodCatalog Catalog { get; } = new(
    [
        new Gaussian.GaussianMethod(),
    ]);
}
