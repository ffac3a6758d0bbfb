namespace Certify.Tests.Support;

/// <summary>Programs and services that some tests need.</summary>
internal static class Prerequisite
{
    /// <summary>Skips the test on a user's machine, and fails it in CI, where everything is installed.</summary>
    public static void Require(bool present, string missing)
    {
        Assert.False(!present && Environment.GetEnvironmentVariable("CI") == "true", missing);
        Assert.SkipUnless(present, missing);
    }

    /// <summary>The full path of a program on PATH.</summary>
    public static string Program(string name)
    {
        var path = (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator)
            .Select(folder => Path.Join(folder, name)).FirstOrDefault(File.Exists);
        Require(path is not null, $"{name} is not installed.");
        return path;
    }
}
