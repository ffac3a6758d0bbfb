using Certify.Core.Contract;

namespace Certify.Core.Sweeps;

internal static class PointSettings
{
    public static object Read(PointPlan point, MethodCatalog catalog) => throw new InvalidOperationException(point.Name + catalog);
}
