namespace Certify.Client.Reports.Sources;

/// <summary>Names runs by the few parts of their paths that tell them apart: <c>cifar10/sigma_0.25</c>.</summary>
internal static class RunNames
{
    /// <param name="paths">No two lead to the same place.</param>
    public static IReadOnlyList<string> Of(IReadOnlyList<string> paths)
    {
        var parts = paths.Select(Path.GetFullPath)
            .Select(path => path.Split(Path.DirectorySeparatorChar, StringSplitOptions.RemoveEmptyEntries)).ToList();
        var shared = parts.Min(path => path.Zip(parts[0]).TakeWhile(pair => pair.First == pair.Second).Count());
        if (parts.Exists(path => path.Length == shared))
        {
            shared = Math.Max(0, shared - 1);
        }

        // Parts are counted from the end. The last says most, and after it the outermost.
        var kept = new List<int>();
        var longest = parts.Max(path => path.Length) - shared;
        foreach (var fromEnd in Enumerable.Range(2, Math.Max(0, longest - 1)).Reverse().Prepend(1))
        {
            if (Names([.. kept, fromEnd]).Distinct().Count() > Names(kept).Distinct().Count())
            {
                kept.Add(fromEnd);
            }
        }

        var names = Names(kept);
        return names.Contains("") ? Names([.. kept.Union([1])]) : names;

        List<string> Names(List<int> places) => parts.ConvertAll(path =>
            string.Join('/', places.OrderDescending().Where(fromEnd => fromEnd <= path.Length - shared).Select(fromEnd => path[^fromEnd])));
    }
}
