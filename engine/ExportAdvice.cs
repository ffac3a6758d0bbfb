namespace Certify.Engine;

/// <summary>What to tell a user whose file is no model that can be run.</summary>
internal static class ExportAdvice
{
    public const string General =
        "Export the model with torch.onnx.export(model.eval(), (example,), \"model.onnx\", dynamic_shapes=({0: \"batch\"},), "
        + "optimize=False), or as TorchScript.";

    /// <summary>For a file that holds weights but no network.</summary>
    public static string ForWeights(string path) =>
        $"{General} For a torchvision or timm architecture, such as resnet50, this does it:\n{ExportLine(path)} --arch NAME";

    public static string ExportLine(string path) =>
        "  python -m certify_cluster export " + (path.All(letter => char.IsLetterOrDigit(letter) || "/._-:".Contains(letter))
            ? path
            : OperatingSystem.IsWindows() ? $"\"{path}\"" : $"'{path.Replace("'", @"'\''", StringComparison.Ordinal)}'");
}
