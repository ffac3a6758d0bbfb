namespace Certify.Library;

/// <summary>The counterparts of the flags of <c>certify run</c>.</summary>
public sealed class RunOptions
{
    /// <summary>Units run at once. By default one a core, or one a GPU.</summary>
    public int? Workers { get; init; }

    /// <summary><c>cpu</c>, <c>cuda</c> or <c>cuda:i</c>.</summary>
    public string Device { get; init; } = "cpu";

    /// <summary>Settings that replace the file's, each as <c>key=value</c>.</summary>
    public IReadOnlyList<string> Set { get; init; } = [];

    /// <summary>Raises <c>n</c> on a finished run, reusing its samples.</summary>
    public bool Extend { get; init; }

    /// <summary>Receives the share of results that are done, from 0 to 1.</summary>
    public IProgress<double>? Progress { get; init; }

    /// <summary>Receives what the checks before the run warn of, such as a model that was not trained under noise.</summary>
    public Action<string>? OnWarning { get; init; }
}
