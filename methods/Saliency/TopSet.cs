namespace Certify.Methods.Saliency;

/// <summary>The k largest elements of a map. Of equal elements, the earlier counts as the larger.</summary>
internal sealed class TopSet(double[] map, int k)
{
    private readonly HashSet<int> _elements = [.. Order(map).Take(k)];

    public int Count => k;

    /// <summary>The elements, largest first.</summary>
    public static int[] Order(double[] map) => [.. Enumerable.Range(0, map.Length).OrderByDescending(element => map[element])];

    public bool Contains(int element) => _elements.Contains(element);

    /// <summary>How many of them are among the k largest of another map.</summary>
    public int Overlap(double[] other) => Order(other).Take(k).Count(Contains);

    /// <summary>
    /// The most of them that can be among the k largest of any map within the bounds of these sums, with ties in their favour.
    /// </summary>
    public int LargestOverlap(double[] sums, MapBounds bounds) => Enumerable.Range(0, sums.Length)
        .OrderByDescending(element => Contains(element) ? bounds.UpperProbit(sums[element]) : bounds.LowerProbit(sums[element]))
        .ThenByDescending(Contains).Take(k).Count(Contains);
}
