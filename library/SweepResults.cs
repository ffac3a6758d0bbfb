using Certify.Core.Results;
using Certify.Core.Summaries;
using Certify.Methods;

namespace Certify.Library;

/// <summary>An output folder, finished or not. Reading it needs neither the model nor the data.</summary>
public sealed class SweepResults
{
    private readonly ResultFolder _folder;

    internal SweepResults(ResultFolder folder, SweepSummary summary)
    {
        _folder = folder;
        IsComplete = summary.Complete;
        Points = [.. summary.Points.Select((point, index) => new PointResults(point, folder.Rows(index)))];
    }

    /// <summary>False for a sweep that has items left; the figures then cover the items so far.</summary>
    public bool IsComplete { get; }

    /// <summary>The sweep's settings, in the order of its file.</summary>
    public IReadOnlyList<PointResults> Points { get; }

    /// <exception cref="CertifyException">It is no output folder, or is damaged.</exception>
    public static SweepResults Open(string outputFolder)
    {
        ArgumentException.ThrowIfNullOrEmpty(outputFolder);
        return CertifyException.Guard(() =>
        {
            var folder = ResultFolder.Open(Path.GetFullPath(outputFolder), BuiltInMethods.Catalog);
            return new SweepResults(folder, folder.Summarize());
        });
    }

    /// <summary>Derives every certificate again from the stored evidence, as <c>certify verify</c> does.</summary>
    /// <returns>The differences; none for an intact folder.</returns>
    /// <exception cref="CertifyException">The folder cannot be read back.</exception>
    public IReadOnlyList<string> Verify() =>
        CertifyException.Guard(() => Verification.Differences(ResultFolder.Open(_folder.Root, _folder.Sweep.Catalog)).ToList());
}
