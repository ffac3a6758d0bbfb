using System.IO.Compression;
using System.Text.Json;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Results;
using Certify.Engine;
using Certify.Engine.Images;
using Certify.Library;
using Certify.Methods;
using Certify.Methods.MultiGuard;
using Certify.Methods.Shared.Segmentation;
using Certify.Methods.Shared.Voting;
using Certify.Tests.Voting;

namespace Certify.Tests.Predictions;

public sealed class PredictCommandTests : IDisposable
{
    private const string OtherModel = "examples/l1/model.safetensors";

    private readonly Predicting _predicting = new();

    private TempFolder Folder => _predicting.Folder;

    [Fact]
    public void Without_out_the_maps_of_an_image_go_to_a_new_folder_and_json_names_them()
    {
        var run = LocalSweeps.Open(ExampleRuns.Reference("segcertify"));
        Folder.Write("photo.png", Encoded(Predicting.InputsOf(run, 1)[0]));
        Folder.Write("predictions/mine.txt", "kept");

        using var command = new Running(
            Cli.Program, ["predict", ExampleRuns.SweepFile("segcertify"), "--data", "photo.png", "--json"], folder: Folder[""]);
        var finished = command.Wait().Expect();

        var row = Assert.Single(JsonElement.Parse(finished.Output).EnumerateArray());
        Assert.Equal("photo.png", row.Get<string>("id"));
        Assert.EndsWith(Path.Join("predictions-2", "points/0/maps/0.png"), row.Get<string>("map"));
        Assert.Equal(64 * 96, MapFile.DecodeLabels(File.ReadAllBytes(row.Get<string>("map"))).Length);
        Assert.Equal(new Shape(3, 64, 96), ImageDecoder.Decode(File.ReadAllBytes(row.Get<string>("picture"))).Pixels.Shape);
        Assert.Equal(["mine.txt"], Directory.GetFileSystemEntries(Folder["predictions"]).Select(Path.GetFileName));
        Assert.Contains("The predictions of tau=0.6 are also those of tau=0.75, tau=0.8.", finished.Error);
        Assert.DoesNotContain("warning", finished.Error);
    }

    [Fact]
    public void A_folder_of_images_gets_named_labels_and_a_corrupt_one_an_empty_line()
    {
        var run = LocalSweeps.Open(ExampleRuns.Reference("patchdemux"));
        Folder.Write("new/a.png", Encoded(Predicting.InputsOf(run, 1)[0]));
        Folder.Write("new/b.png", "no image");

        var finished = Cli.Run("predict", run.Root, "--data", Folder["new"], "--out", Folder["out"]).Expect(1);

        var labels = Cli.Rows(Folder["out"])[0].Get<int[]>("labels");
        var names = labels.Select(label => run.Plan.Samplings[0].Inspection.ClassNames[label]);
        Assert.NotEmpty(labels);
        Assert.Equal(
            $"idx\tid\tlabels\tthreshold\tname\n0\ta.png\t{string.Join(',', labels)}\t0.5\t{string.Join(',', names)}\n1\tb.png\t\t\t\n",
            finished.Output);
        Assert.Contains("error: item 1:", finished.Error);
    }

    [Fact]
    public void A_released_folder_predicts_every_point_with_the_runtime_that_it_had()
    {
        var stored = Paths.InRepository("tests/Fixtures/Folders/1/results");
        var root = $"examples={Paths.InRepository("examples")}";

        Cli.Run("predict", stored, "--data-root", root, "--max", "1", "--out", Folder["out"]).Expect();

        var (run, predictions) = (LocalSweeps.Open(stored), LocalSweeps.Open(Folder["out"]));
        Assert.Equal(run.Plan.Points.Select(point => point.Name), predictions.Plan.Points.Select(point => point.Name));
        Assert.Equal("standard", predictions.Plan.Points[0].Settled["model.runtime"]);
        Assert.All(predictions.Plan.Points.Index().Where(point => point.Item.Name is "betting" or "patchcleanser" or "bagcert"), point =>
            Assert.Equal(First(run, point.Index), First(predictions, point.Index)));

        static int First(ResultFolder results, int point) => results.Rows(point).First().Fields.Get<int>("predict");
    }

    [Fact]
    public async Task The_mean_softmax_is_predicted_where_the_bound_certifies_it_and_the_vote_elsewhere()
    {
        // The first class wins three votes in four, narrowly, and loses the fourth by far.
        using var tiny = new TinySweep();
        tiny.Folder.Write("model.pt", TestModels.Script(
            "lead = torch.clamp(torch.mul(torch.sub(torch.flatten(x, 1), 0.43), 1000.), -20., 0.1)\n"
            + "return torch.cat([lead, torch.zeros_like(lead)], 1)"));
        var sweep = tiny.Folder.Write("sweep.yaml", """
            model: model.pt
            data: none.npz
            method: {name: gaussian, sigma: 0.1, n: 2000}
            sweep: {method.bound: [clopper-pearson, bernstein, betting]}
            """);

        await _predicting.RunAsync(sweep, [new Sample(new Shape(1, 1, 1), [0.5f]), new Sample(new Shape(1, 1, 1), [0.6f])]);

        Assert.Equal([0, 1, 1], Enumerable.Range(0, 3).Select(point => _predicting.Field<int>("predict", point)[0]));

        // Here the mean scores are within 0.01 of each other.
        Assert.Equal([0, -1, -1], Enumerable.Range(0, 3).Select(point => _predicting.Field<int>("predict", point)[1]));
    }

    [Fact]
    public async Task Every_node_of_a_graph_without_labels_is_predicted()
    {
        var labelled = Paths.InRepository("examples/data/topic-graph/graph.npz");
        File.Copy(labelled, Folder["bare.npz"]);
        using (var archive = ZipFile.Open(Folder["bare.npz"], ZipArchiveMode.Update))
        {
            archive.GetEntry("labels.npy").Delete();
        }

        var sweep = Folder.Write("sweep.yaml", $$"""
            model: {{Paths.InRepository("examples/hierarchical/graph-model.safetensors")}}
            data: {path: {{labelled}}, split: all}
            method: {name: hierarchical, select: 0.85, noise: {kind: sparse, p_add: 0.02, p_delete: 0.8}, n: 30}
            """);
        await _predicting.RunAsync(sweep);
        var expected = _predicting.Field<int>("predict");
        await _predicting.RunAsync(sweep, $"data.path={Folder["bare.npz"]}");

        Assert.True(expected.Distinct().Count() > 2);
        Assert.Equal(expected, _predicting.Field<int>("predict"));
    }

    [Fact]
    public void MultiGuard_confirms_only_labels_that_are_clear_of_the_first_one_left_out()
    {
        Assert.Equal([2, 0], MultiGuardPredictor.Confirmed(VoteCounts.Of(700, 100, 1000, 105, 95), n: 1000, classes: 5, k: 3, 0.001));

        // Of four equally likely labels, none is surely among the top two.
        var random = new Random(0);
        var wrong = Enumerable.Range(0, 500).Count(_ =>
        {
            var votes = new int[4];
            Array.ForEach(random.GetItems<int>([0, 1, 2, 3], 200), label => votes[label]++);
            return MultiGuardPredictor.Confirmed(VoteCounts.Of(votes), n: 200, classes: 4, k: 2, alpha: 0.05).Length > 0;
        });
        Assert.InRange(wrong, 0, 25);
    }

    [Theory]
    [InlineData("method.epsilon=[0.01]", "not calibrated at method.epsilon = 0.01. Use one of 0, 8/255, 16/255")]
    [InlineData("method.score=aps", "calibrated for method.score = \"hps\", and does not hold for \"aps\"")]
    [InlineData("model.mean=0.5", "The threshold was calibrated for model =")]
    [InlineData("model.path=" + OtherModel, "The threshold was calibrated for the model with SHA-256")]
    public async Task Adversarial_calibration_refuses_what_it_was_not_calibrated_for(string change, string message)
    {
        change = change.Replace(OtherModel, Paths.InRepository(OtherModel));
        var error = await Assert.ThrowsAsync<InputException>(
            () => _predicting.RunAsync(ExampleRuns.Reference("adversarial-conformal"), "data.max=2", change));
        Assert.Contains(message, error.Message);
    }

    [Fact]
    public async Task The_library_predicts_sets_at_another_strength_from_a_folder_and_says_why_a_sweep_file_cannot()
    {
        var run = LocalSweeps.Open(ExampleRuns.Reference("adversarial-conformal"));
        var data = _predicting.Write(Predicting.InputsOf(run, 3));

        var results = await SweepRunner.PredictAsync(run.Root, data, Folder["out"], new RunOptions { Set = ["method.epsilon=[16/255]"] });
        var refused = await Assert.ThrowsAsync<CertifyException>(
            () => SweepRunner.PredictAsync(ExampleRuns.SweepFile("adversarial-conformal"), data, Folder["other"]));

        var threshold = results.Points[0].ReadRows().Select(row => row.Get<double>("threshold")).Distinct().Single();
        Assert.Equal(0.9, run.Rows(0).Average(row => row.Fields.Get<double[]>("score")[2] <= threshold ? 1 : 0), tolerance: 0.005);
        Assert.Equal(3, results.Points[0].ForwardPasses);
        Assert.Contains("Finish certify run SWEEP.yaml --out DIR", refused.Message);
        Assert.Contains(
            "Name the output folder of certify run",
            Assert.Throws<InputException>(
                () => PredictionSweep.Of(Folder["out"], [], DeviceKind.Cpu, BuiltInMethods.Catalog, new Findings())).Message);
    }

    public void Dispose() => _predicting.Dispose();

    private static byte[] Encoded(Sample image)
    {
        var (channels, height, width) = image.Shape;
        byte[] pixels =
        [
            .. from pixel in Enumerable.Range(0, image.Shape.Pixels)
               from channel in Enumerable.Range(0, channels)
               select (byte)Math.Round(255 * image.Values[(channel * image.Shape.Pixels) + pixel]),
        ];
        return channels == 1 ? Png.EncodeGrey(pixels, height, width) : Png.EncodeRgb(pixels, height, width);
    }
}
