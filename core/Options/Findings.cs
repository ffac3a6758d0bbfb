namespace Certify.Core.Options;

/// <param name="Key">The dotted key at fault, such as <c>method.n</c>; it leads to the line in the user's file. Empty for none.</param>
internal sealed record Finding(bool IsError, string Key, string Message);

/// <summary>Collects what is wrong with an input, so that the user sees every problem at once.</summary>
internal sealed class Findings
{
    /// <summary>The key of a warning that the data has no labels. Predictions need none, and leave it out.</summary>
    public const string NoLabels = "data.labels";

    private readonly List<Finding> _all = [];
    private readonly List<Finding> _aboutPixels = [];

    public IReadOnlyList<Finding> All => _all;

    /// <summary>Warnings that hold only if the inputs are pixels. They wait outside <see cref="All"/> until the data is open.</summary>
    public IReadOnlyList<Finding> AboutPixels => _aboutPixels;

    public bool HasErrors => _all.Exists(finding => finding.IsError);

    /// <example><c>Error("method.n", "method.n = 5 can never certify at alpha = 0.001. The smallest n that can is 10.")</c></example>
    public void Error(string key, string message) => Add(new Finding(true, key, message));

    public void Warn(string key, string message) => Add(new Finding(false, key, message));

    /// <inheritdoc cref="AboutPixels"/>
    public void WarnIfPixels(string key, string message) => _aboutPixels.Add(new Finding(false, key, message));

    public void AddAll(IEnumerable<Finding> findings)
    {
        foreach (var finding in findings)
        {
            Add(finding);
        }
    }

    public void Add(Finding finding)
    {
        if (!_all.Contains(finding))
        {
            _all.Add(finding);
        }
    }

    /// <exception cref="InputException">There are errors; it lists them all.</exception>
    public void ThrowIfErrors()
    {
        if (HasErrors)
        {
            throw new InputException(string.Join('\n', _all.Where(finding => finding.IsError).Select(finding => finding.Message)));
        }
    }
}
