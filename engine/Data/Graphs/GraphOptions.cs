using Certify.Core.Options;

namespace Certify.Engine.Data.Graphs;

/// <summary>The <c>data.graph</c> key: the preprocessing of Shchur et al. (2018) and the split of Scholten et al. (2022).</summary>
internal sealed record GraphOptions
{
    [Option("Makes every edge two-way.")]
    public bool Undirected { get; init; } = true;

    [Option("Keeps only the largest connected component.")]
    public bool LargestComponent { get; init; } = true;

    [Option("Nodes of each class to train on, and as many again to validate on.", Min = 1)]
    public int PerClass { get; init; } = 20;

    [Option("The share of each class's nodes to test on.", Above = 0, Below = 1)]
    public double TestShare { get; init; } = 0.1;

    [Option("Seeds the split. Use the same for training and certifying.")]
    public long SplitSeed { get; init; }
}
