namespace Certify.Methods.Shared.Patches;

/// <summary>
/// Numbers the distinct images that double masking shows to the model, called views, so that each is run once.
/// Against k patches a mask is a union of k regions, and a pair of masks hides k to 2k of them. Views 0 to <see cref="Masks"/> − 1
/// are the masks themselves. Against one patch, n regions give n masks and n(n + 1)/2 views.
/// </summary>
internal sealed class MaskPairs
{
    /// <summary>Enough for 37×37 masks against one patch, 8×8 against two or 5×5 against three.</summary>
    public const int MaxViews = 1_000_000;

    private readonly int _regions;
    private readonly int _patches;

    // Views are ordered by the number of regions that they hide, then by the combinatorial number system.
    private readonly int[] _firstOfSize;

    public MaskPairs(int regions, int patches)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(CountViews(regions, patches), MaxViews);
        (_regions, _patches) = (regions, Math.Min(patches, regions));
        _firstOfSize = new int[_patches + 2];
        for (var extra = 0; extra <= _patches; extra++)
        {
            _firstOfSize[extra + 1] = _firstOfSize[extra] + (int)Choose(regions, _patches + extra);
            RowLength += (int)Choose(regions - _patches, extra);
        }
    }

    public int Regions => _regions;

    public int Masks => _firstOfSize[1];

    public int Views => _firstOfSize[^1];

    /// <summary>The number of distinct views in which a mask takes part, itself included.</summary>
    public int RowLength { get; }

    public static double CountViews(int regions, int patches)
    {
        var size = Math.Min(patches, regions);
        return Enumerable.Range(size, size + 1).Sum(hidden => Choose(regions, hidden));
    }

    /// <summary>The view with two masks applied; with one mask twice, it is that mask.</summary>
    public int View(int first, int second) => ViewHiding([.. Hidden(first).Union(Hidden(second)).Order()]);

    /// <summary>The masks whose row holds a view.</summary>
    public IEnumerable<int> RowsOf(int view)
    {
        var hidden = Hidden(view);
        return Enumerable.Range(0, (int)Choose(hidden.Length, _patches))
            .Select(rank => ViewHiding(Array.ConvertAll(Subset(rank, _patches, hidden.Length), at => hidden[at])));
    }

    /// <summary>The regions that a view hides, in rising order.</summary>
    public int[] Hidden(int view)
    {
        var extra = 0;
        while (view >= _firstOfSize[extra + 1])
        {
            extra++;
        }

        return Subset(view - _firstOfSize[extra], _patches + extra, _regions);
    }

    /// <summary>The view that hides these regions, given in rising order.</summary>
    public int ViewHiding(int[] regions)
    {
        var view = _firstOfSize[regions.Length - _patches];
        for (var i = 0; i < regions.Length; i++)
        {
            view += (int)Choose(regions[i], i + 1);
        }

        return view;
    }

    private static int[] Subset(int rank, int size, int of)
    {
        var members = new int[size];
        for (var i = size; i > 0; i--)
        {
            do
            {
                of--;
            }
            while (Choose(of, i) > rank);
            members[i - 1] = of;
            rank -= (int)Choose(of, i);
        }

        return members;
    }

    // Each partial product is a whole number, so the result is exact far beyond MaxViews.
    private static double Choose(int n, int k)
    {
        var ways = k > n ? 0.0 : 1.0;
        for (var i = 1; i <= k && k <= n; i++)
        {
            ways = ways * (n - k + i) / i;
        }

        return ways;
    }
}
