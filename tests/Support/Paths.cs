namespace Certify.Tests.Support;

/// <summary>Where the tests find the repository and the data that lies beside it.</summary>
internal static class Paths
{
    public static string Repository { get; } = FindRepository();

    public static string InRepository(string relative) => Path.GetFullPath(Path.Join(Repository, relative));

    /// <summary>A file or folder under <c>../shared</c>. The test is skipped where that is absent.</summary>
    public static string Shared(string relative)
    {
        var shared = InRepository("../shared");
        Assert.SkipUnless(Directory.Exists(Path.Join(shared, "data")), "../shared, with the real data sets and models, is absent.");
        return Path.GetFullPath(Path.Join(shared, relative));
    }

    /// <summary>The programs of an environment that <c>.ci/install</c> makes from conda-forge.</summary>
    public static string Installed(string environment)
    {
        var home = Environment.GetFolderPath(Environment.SpecialFolder.UserProfile);
        return Path.Join(FromVariable("XDG_CACHE_HOME") ?? Path.Join(home, ".cache"), "certify-cluster", environment, "bin");
    }

    /// <returns>Null if the variable is absent or empty.</returns>
    public static string FromVariable(string name) => Environment.GetEnvironmentVariable(name) is { Length: > 0 } value ? value : null;

    private static string FindRepository()
    {
        var folder = new DirectoryInfo(AppContext.BaseDirectory);
        while (!File.Exists(Path.Join(folder.FullName, "Certify.Cluster.sln")))
        {
            folder = folder.Parent ?? throw new InvalidOperationException("The tests run from inside the repository.");
        }

        return folder.FullName;
    }
}
