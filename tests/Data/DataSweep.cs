using System.Text.Json;
using Certify.Core;
using Certify.Core.Options;
using Certify.Engine;
using Certify.Engine.Arrays;
using Certify.Engine.Images;

namespace Certify.Tests.Data;

/// <summary>A folder in which a trivial model is planned or run on some data, to see what becomes of that data.</summary>
internal sealed class DataSweep : SweepFolder
{
    public const string Classifying = "{name: gaussian, sigma: 0.01, n0: 2, n: 16}";
    public const string Tagging = "{name: multiguard, sigma: 0.01, k: 1, k_base: 1, n: 20}";
    public const string Segmenting = "{name: segcertify, sigma: 0.001, n0: 1, n: 24, tau: 0.5, alpha: 0.5}";

    public static readonly Shape Photo = new(3, 2, 2);

    public string Method { get; set; } = Classifying;

    /// <summary>The label of each row of the run, as JSON.</summary>
    public IEnumerable<string> Labels => Rows.Select(row => row.GetProperty("label").GetRawText());

    /// <summary>Saves a linear model with seeded weights.</summary>
    public void Classifier(Shape shape, int classes)
    {
        var random = new Random(0);
        float[] Weights() => [.. Enumerable.Range(0, shape.Length).Select(_ => random.NextSingle() - 0.5f)];
        Folder.Write("model.onnx", TestModels.Linear(shape, [.. Enumerable.Range(0, classes).Select(_ => Weights())]));
    }

    public void Photos(params IEnumerable<string> names)
    {
        foreach (var name in names)
        {
            Folder.Write($"d/{name}", Png.EncodeRgb(new byte[Photo.Length], Photo.Height, Photo.Width));
        }
    }

    public string Text(string name, string text) => Folder.Write($"d/{name}", text);

    public void Arrays(string name, Action<NpzWriter> fill)
    {
        using var writer = new NpzWriter(Folder.Write($"d/{name}", []));
        fill(writer);
    }

    /// <summary>The warnings about the data, one a line.</summary>
    public string Warnings(string data = "d")
    {
        var findings = new Findings();
        LocalSweeps.Plan(Sweep(data), findings);
        var ofData = findings.All.Where(finding => finding.Key is "data" or Findings.NoLabels);
        return string.Join('\n', ofData.Select(finding => finding.Message));
    }

    public string Refusal(string data = "d") => Assert.Throws<InputException>(() => Warnings(data)).Message;

    public string Sweep(string data) => WriteSweep($"model: model.onnx\ndata: {data}\nmethod: {Method}\n");

    /// <summary>Runs into <c>out</c>, afresh, and returns the metrics.</summary>
    public async Task<JsonElement> RunAsync(string data = "d")
    {
        if (Directory.Exists(Folder["out"]))
        {
            Directory.Delete(Folder["out"], recursive: true);
        }

        await RunVerifiedAsync(File.ReadAllText(Sweep(data)));
        return Cli.Summary(Folder["out"]).GetProperty("metrics");
    }
}
