using Certify.Core;
using Certify.Core.Options;
using Certify.Core.Results;
using Certify.Engine;
using Certify.Methods.Derandomized;
using Certify.Methods.Shared.Hiding;
using Certify.Methods.Shared.Patches;
using Certify.Tests.Patches;
using Certify.Tests.Training;
using TorchSharp;

namespace Certify.Tests.Derandomized;

/// <summary>A linear model whose class c likes the pixels of every third diagonal, on images of rising contrast.</summary>
public sealed class DerandomizedTests : IDisposable
{
    private const int Classes = 3;
    private const int Items = 12;
    private const float Fill = 0.25f;

    private static readonly Shape Shape = new(1, 9, 13);
    private static readonly int[] Labels = [.. Enumerable.Range(0, Items).Select(item => item % Classes)];

    private readonly Random _random = new(5);
    private readonly float[][] _images;
    private readonly PatchSweep _sweep;

    public DerandomizedTests()
    {
        float Contrast(int item) => 0.6f * item * item * item / Items / Items / Items;
        _images =
        [
            .. Enumerable.Range(0, Items).Select(item => Enumerable.Range(0, Shape.Length)
                .Select(pixel => 0.1f + (0.3f * _random.NextSingle()) + (Likes(Labels[item], pixel) ? Contrast(item) : 0)).ToArray()),
        ];
        _sweep = new PatchSweep(Shape, _images);
    }

    public void Dispose() => _sweep.Dispose();

    [Theory]
    [InlineData("Column", 2, 1, "Fill", null)]
    [InlineData("Column", 3, 2, "Complement", null)]
    [InlineData("Row", 1, 2, "Indicator", null)]
    [InlineData("Block", 4, 3, "Fill", null)]
    [InlineData("Column", 2, 1, "Fill", 0.3)]
    public async Task No_patch_at_any_position_changes_a_certified_label(
        string shape, int band, int stride, string encoding, double? threshold)
    {
        var weights = WriteModels(encoding == "Fill" ? 1 : 2);
        var method = $"{{name: derandomized, shape: {shape}, band: {band}, stride: {stride}, encoding: {encoding}, fill: {Fill}, "
            + $"patch: [1, 2]{(threshold is null ? "" : $", threshold: {threshold}")}}}";
        await _sweep.RunAsync("linear.onnx", method.ToLowerInvariant(), Labels);

        var plain = new PlainBands(Extent.Of(Shape), Enum.Parse<BandShape>(shape), band, stride);
        var patch = new Extent(1, 2);
        int[] Vote(float[] image, HashSet<int> kept)
        {
            var first = image.Select((value, pixel) => kept.Contains(pixel) ? value : Fill);
            var second = image.Select(
                (value, pixel) => encoding == "Indicator" ? (kept.Contains(pixel) ? 0 : 1) : kept.Contains(pixel) ? 1 - value : Fill);
            float[] seen = [.. first, .. second];
            var scores = TinyCase.Softmax([.. weights.Select(row => row.Zip(seen, (weight, value) => (double)weight * value).Sum())]);
            return [.. Enumerable.Range(0, Classes).Where(c => scores[c] >= (threshold ?? scores.Max()))];
        }

        int[][] Votes(float[] image) => [.. plain.Kept.Select(kept => Vote(image, kept))];
        bool Falls(int item) => _sweep.Positions(patch).SelectMany(at => _sweep.Extremes(_images[item], at))
            .Any(image => PlainBands.Winner(Votes(image), Classes) != Labels[item]);

        var rows = _sweep.Rows;
        foreach (var (item, row) in rows.Index())
        {
            var votes = Votes(_images[item]);
            var correct = PlainBands.Winner(votes, Classes) == Labels[item];
            Assert.Equal(votes, row.Get<int[][]>("votes"));
            Assert.Equal(PlainBands.Winner(votes, Classes), row.Get<int>("predict"));
            Assert.Equal(correct && plain.Stands(votes, Classes, patch), row.Get<bool>("certified"));
            var sides = Enumerable.Range(1, Shape.Height).TakeWhile(side => plain.Stands(votes, Classes, new Extent(side, side)));
            Assert.Equal(correct ? sides.Count() : 0, row.Get<int>("largest_patch"));
        }

        var certified = Enumerable.Range(0, Items).Where(item => rows[item].Get<bool>("certified")).ToList();
        Assert.InRange(certified.Count, 1, Items - 1);
        Assert.False(Falls(certified.MinBy(item => rows[item].Get<int>("worst_margin"))));
    }

    [Theory]
    [InlineData("linear.pt", "complement", "none")]
    [InlineData("linear.onnx", "indicator", "none")]
    [InlineData("linear.onnx", "fill", "libtorch")]
    public async Task The_attack_breaks_forged_certificates_and_no_true_one(string model, string encoding, string gradients)
    {
        WriteModels(encoding == "fill" ? 1 : 2);
        await _sweep.RunAsync(model, $"{{name: derandomized, band: 2, patch: [9, 3], encoding: {encoding}, fill: {Fill}}}", Labels);
        string[] options = ["steps=12", "step_size=0.1", $"onnx_gradients={gradients}"];
        var honest = await _sweep.AttackAsync("honest", options);
        Assert.False(AttackSweep.Refuted(honest));
        Assert.InRange((double)honest.Metrics["certified_accuracy"], 0.1, (double)honest.Metrics["empirical_accuracy"]);
        Assert.True((double)honest.Metrics["empirical_accuracy"] < (double)honest.Metrics["clean_accuracy"]);

        _sweep.EditRows(row => row["certified"] = true);
        Assert.NotEmpty(_sweep.Differences());
        Assert.True(AttackSweep.Refuted(await _sweep.AttackAsync("forged", options)));
    }

    [Theory]
    [InlineData("Fill")]
    [InlineData("Complement")]
    [InlineData("Indicator")]
    public void The_attack_shows_the_model_what_a_run_does_and_a_hidden_NaN_goes_unread(string encoding)
    {
        using var scope = torch.NewDisposeScope();
        var hidden = new HiddenPixels(Fill, Enum.Parse<PixelEncoding>(encoding));
        var image = new Sample(new Shape(2, 1, 3), [0.1f, float.NaN, 0.3f, 0.4f, float.NaN, 0.6f]);
        var written = new float[hidden.ShapeOf(image.Shape).Length];
        hidden.Write(image, [2, 0], written);

        Assert.DoesNotContain(float.NaN, written);
        var applied = hidden.Apply(torch.tensor(image.Values, [1, 2, 1, 3]), torch.tensor([false, true, false], [1, 1, 1, 3]));
        Assert.Equal(written, applied.data<float>());
    }

    [Fact]
    public async Task Resizing_carries_no_hidden_pixel_into_a_band()
    {
        // The model sees only the image's mean, which one bright pixel would tip for every band if it were resized first.
        float[] bright = [.. Enumerable.Range(0, Shape.Length).Select(pixel => pixel == (4 * Shape.Width) + 6 ? 1f : 0)];
        using var sweep = new PatchSweep(Shape, [bright]);
        sweep.Folder.Write("mean.onnx", TestModels.Linear(new Shape(1, 2, 2), [[0, 0, 0, 0], [1e4f, 1e4f, 1e4f, 1e4f]], [1, 0]));
        await sweep.RunAsync("{path: mean.onnx, resize: [2, 2]}", "{name: derandomized, band: 2, patch: 1}", [0]);

        Assert.Equal([0, 0, 0, 0, 0, 1, 1, 0, 0, 0, 0, 0, 0], sweep.Rows[0].Get<int[][]>("votes").Select(vote => vote.Single()));
    }

    [Fact]
    public async Task The_bands_of_a_large_image_keep_their_order_across_units()
    {
        var shape = new Shape(1, 50, 50);
        float[] image = [.. Enumerable.Range(0, shape.Length).Select(_ => (float)_random.Next(2))];
        using var sweep = new PatchSweep(shape, [image]);
        sweep.Folder.Write("sum.onnx", TestModels.Linear(shape, [new float[shape.Length], [.. image.Select(_ => 4f)]], [2, 0]));
        await sweep.RunAsync("sum.onnx", "{name: derandomized, shape: block, band: 1}", [0]);

        Assert.Equal(image, sweep.Rows[0].Get<int[][]>("votes").Select(vote => (float)vote.Single()));
        Assert.InRange(sweep.Open().Plan.Samplings[0].Facts.Get<int>("unit_bands"), 1, shape.Length - 1);
    }

    [Theory]
    [InlineData("linear.pt", "band: 14", "method.band = 14 is larger than images of 9×13 allow for the shape column, which is 13")]
    [InlineData("linear.pt", "shape: row, band: 10", "which is 9")]
    [InlineData("linear.pt", "patch: 10", "10×10 pixels, which do not fit in images of 9×13")]
    [InlineData("linear.pt", "encoding: points", "method.encoding")]
    [InlineData("linear.pt", "encoding: complement", "takes the data's own channels")]
    [InlineData("random.pt", "band: 2", "needs a deterministic model")]
    [InlineData("mixing.pt", "band: 2", "mixes the samples of a batch")]
    public async Task What_cannot_be_certified_is_refused(string model, string options, string message)
    {
        WriteModels(channels: 1);
        _sweep.Folder.Write("random.pt", TestModels.Script("return torch.flatten(x + torch.rand_like(x), 1)"));
        _sweep.Folder.Write("mixing.pt", TestModels.Script("return torch.flatten(x - torch.mean(x, [0], True), 1)"));
        var refusal = await Assert.ThrowsAsync<InputException>(() => _sweep.RunAsync(model, $"{{name: derandomized, {options}}}", Labels));
        Assert.Contains(message, refusal.Message);
    }

    [Fact]
    public void A_trained_model_brings_its_encoding_and_a_sweep_warns_of_another_band_and_of_a_hopeless_patch()
    {
        var epochs = new TestTraining().Run(_sweep.Folder, TestTraining.SampleData + """
            architecture: {name: cnn, width: 8, hidden: 32}
            recipe: {name: derandomized, shape: row, band: 6, encoding: indicator}
            batch: 16
            epochs: 3
            """).History;
        Assert.InRange(epochs[^1].Score.Value, 0.2, 1);

        var findings = new Findings();
        var sweep = _sweep.Folder.Write(
            "sweep.yaml", TestTraining.SampleData + "model: model\nmethod: {name: derandomized, shape: row, band: 7, patch: 9}");
        var plan = Core.Sweeps.SweepPlanner.Plan(
            LocalSweeps.Define(sweep), Methods.BuiltInMethods.Catalog, new Core.Contract.LocalWorkspace(), findings);
        Assert.Equal("indicator", plan.Samplings[0].Facts.Get<string>("encoding"));
        Assert.Contains(findings.All, finding => finding.Message.Contains("trained with band = 6, but method.band is 7"));
        Assert.Contains(findings.All, finding => finding.Message.Contains("15 of the 28 bands, so nothing can be certified"));
    }

    private static bool Likes(int c, int pixel) => ((pixel / Shape.Width) + (pixel % Shape.Width)) % Classes == c;

    // A second channel has small weights.
    private float[][] WriteModels(int channels)
    {
        float Weight(int c, int at) => at >= Shape.Length ? 0.02f * (_random.NextSingle() - 0.5f) : Likes(c, at) ? 2 : -1;
        float[] Weights(int c) => [.. Enumerable.Range(0, channels * Shape.Length).Select(at => Weight(c, at))];
        float[][] weights = [.. Enumerable.Range(0, Classes).Select(Weights)];
        _sweep.Folder.Write("linear.pt", TestModels.LinearScript(weights));
        _sweep.Folder.Write("linear.onnx", TestModels.Linear(Shape with { Channels = channels }, weights));
        return weights;
    }
}
