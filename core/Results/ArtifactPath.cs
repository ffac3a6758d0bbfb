namespace Certify.Core.Results;

/// <summary>Where a point's files lie in an output folder.</summary>
internal static class ArtifactPath
{
    public static string Of(int point, string name) => $"points/{point}/{name}";
}
