namespace Certify.Core.Results;

/// <summary>A finished item.</summary>
/// <param name="Artifacts">The paths, relative to the output folder, of the files written for it.</param>
internal sealed record ItemResult(int Sampling, int Item, IReadOnlyList<PointRows> Points, IReadOnlyList<string> Artifacts);
