namespace Certify.Tests.Support;

/// <summary>The Python of <c>.ci/environment.yml</c>, with today's PyTorch and its ONNX exporter.</summary>
internal static class ModernPython
{
    /// <summary>The interpreter: <c>CERTIFY_TEST_PYTHON</c>, or else the one that <c>.ci/install</c> makes.</summary>
    public static string Program
    {
        get
        {
            var path = Paths.FromVariable("CERTIFY_TEST_PYTHON") ?? Path.Join(Paths.Installed("python"), "python");
            Prerequisite.Require(File.Exists(path), $"There is no Python at {path}. Run .ci/install, or set CERTIFY_TEST_PYTHON.");
            return path;
        }
    }

    /// <summary>Runs <paramref name="script"/> in the folder, expects success, and returns what it printed.</summary>
    public static string Run(TempFolder folder, string script, params string[] arguments)
    {
        using var python = new Running(Program, ["-c", script, .. arguments], folder: folder.Root);
        return python.Wait().Expect().Output;
    }
}
