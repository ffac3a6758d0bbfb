namespace Certify.Tests.Client;

/// <summary>Command lines for a quick Gaussian sweep over the example's model and images.</summary>
internal static class SmallSweep
{
    public static string Model { get; } = Paths.InRepository("examples/models/fashion-cnn-s025.onnx");

    public static string Data { get; } = Paths.InRepository("examples/data/fashion-mnist");

    /// <summary>Later flags such as <c>--set method.n=…</c> win over these.</summary>
    public static string[] Run(string output, params string[] more) =>
        ["run", "--model", Model, "--data", Data, "--sigma", "0.25", "--N0", "20", "--N", "300", "--skip", "3", "--max", "30", "--out",
            output, .. more];

    public static bool HasResults(string output) => new FileInfo(Path.Join(output, "results.jsonl")) is { Exists: true, Length: > 0 };
}
