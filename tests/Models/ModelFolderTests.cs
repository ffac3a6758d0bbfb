using System.Text.Json.Nodes;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Sweeps;
using Certify.Engine;
using Certify.Engine.Images;
using Certify.Engine.Training;
using Certify.Methods;
using Certify.Tests.Cluster;

namespace Certify.Tests.Models;

/// <summary>Hugging Face and timm folders, around a model for 16×16 pixels that tells dark images from bright ones.</summary>
public sealed class ModelFolderTests : IDisposable
{
    private const string Vit = """
        {"do_resize": true, "size": {"height": 16, "width": 16}, "resample": 3, "do_rescale": true,
         "rescale_factor": 0.00392156862745098, "do_normalize": true, "image_mean": [0.5, 0.5, 0.5], "image_std": [0.25, 0.25, 0.25]}
        """;

    private readonly TempFolder _folder = new();
    private readonly Findings _findings = new();

    public ModelFolderTests()
    {
        var shape = new Shape(3, 16, 16);
        float[] Row(float weight) => [.. Enumerable.Repeat(weight / shape.Length, shape.Length)];
        _folder.Write("net/onnx/model.onnx", TestModels.Linear(shape, [Row(-1), Row(1)]));
        _folder.Write("net/preprocessor_config.json", Vit);
        _folder.Write("net/config.json", """{"model_type": "vit", "id2label": {"0": "dark", "1": "bright"}}""");
    }

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void Small_images_are_enlarged_after_the_noise_and_classes_follow_the_model()
    {
        var run = Cli.Run("run", Sweep("net", Images(4, 4)), "--out", _folder["out"]).Expect();

        Assert.Contains("model.mean = [0.5, 0.5, 0.5]; model.std = [0.25, 0.25, 0.25]", run.Error);
        Assert.Contains("model.resize = [16, 16]", run.Error);
        var plan = LocalSweeps.Open(_folder["out"]).Plan;
        Assert.Equal(["dark", "bright"], plan.Samplings[0].Inspection.ClassNames);
        Assert.Equal("bicubic", plan.Points[0].Settings["model"]["interpolation"].ToString());
        Assert.Null(plan.Points[0].Settings["data"]["resize"]);

        // Each of the 48 values of the small image is 0.05 from grey.
        var truth = 0.05 * Math.Sqrt(48);
        Assert.All(Cli.Rows(_folder["out"]), row =>
        {
            Assert.Equal(1, row.GetProperty("correct").GetInt32());
            Assert.InRange(row.GetProperty("radius").GetDouble(), 0.8 * truth, 1.01 * truth);
        });
        Cli.Run("run", Sweep("net", "images"), "--out", _folder["out"]).Expect();
    }

    [Fact]
    public async Task A_cluster_reads_the_folder_and_hands_back_the_submitters_paths()
    {
        var sweep = Sweep("net", Images(4, 4));
        await LocalSweeps.RunFileAsync(sweep, _folder["local"]);
        using var cluster = new TestCluster(Azurite.Shared);
        cluster.AddSilo();
        await using var connection = await cluster.ConnectAsync();

        var fetched = await connection.FetchAsync(await connection.SubmitAsync(sweep), _folder["fetched"]);

        Assert.Equal(Cli.Results(_folder["local"]), Cli.Results(fetched));
        var (local, remote) = (LocalSweeps.Open(_folder["local"]).Plan.Points[0], LocalSweeps.Open(fetched).Plan.Points[0]);
        Assert.Equal(SettledOptions.Applied(local).ToJsonString(), SettledOptions.Applied(remote).ToJsonString());
    }

    [Theory]
    [InlineData("""{"size": {"shortest_edge": 16}, "crop_pct": 0.8, "resample": 3}""", "[20]", "[16,16]", "bicubic")]
    [InlineData("""{"size": {"shortest_edge": 18}, "do_center_crop": true, "crop_size": {"height": 16, "width": 16}}""",
        "[18]", "[16,16]", "bilinear")]
    [InlineData("""{"size": 18, "crop_size": 16, "feature_extractor_type": "DeiTFeatureExtractor"}""", "[18,18]", "[16,16]", "bilinear")]
    [InlineData("""{"size": 16, "resample": 2}""", "[16,16]", null, "bilinear")]
    [InlineData("""{"pretrained_cfg": {"input_size": [3, 16, 16], "mean": [0.5], "std": [0.5]}}""", "[18]", "[16,16]", "bicubic")]
    [InlineData("""{"pretrained_cfg": {"input_size": [3, 16, 16], "mean": [0], "std": [1], "crop_pct": 1.0, "crop_mode": "squash"}}""",
        "[16,16]", "[16,16]", "bicubic")]
    public void Photographs_are_reduced_and_cropped_before_the_noise(string config, string resize, string? crop, string filter)
    {
        File.Delete(_folder["net/preprocessor_config.json"]);
        _folder.Write(config.Contains("pretrained_cfg") ? "net/config.json" : "net/preprocessor_config.json", config);
        var settings = Settings("net", Images(30, 40));

        Assert.Equal(resize, settings["data"]["resize"].ToJsonString());
        Assert.Equal(crop, settings["data"]["crop"]?.ToJsonString());
        Assert.Equal(filter, settings["data"]["interpolation"].ToString());
        Assert.Null(settings["model"]["resize"]);
    }

    [Fact]
    public void Options_win_even_at_their_default_values()
    {
        var settings = Settings("{path: net, Mean: 0, interpolation: bilinear}", $"{{path: {Images(30, 40)}, crop: 8}}");

        Assert.Equal("[0]", settings["model"]["mean"].ToJsonString());
        Assert.Equal("[0.25,0.25,0.25]", settings["model"]["std"].ToJsonString());
        Assert.Equal("[16,16]", settings["model"]["resize"].ToJsonString());
        Assert.Equal("bilinear", settings["model"]["interpolation"].ToString());
        Assert.Null(settings["data"]["resize"]);
    }

    [Fact]
    public void Fine_tuning_takes_the_folders_normalisation()
    {
        var file = _folder.Write("train.yaml", $"model: {{path: net, std: 1}}\ndata: {Images(16, 16)}");
        var model = TrainingFile.Read(file, [], BuiltInTraining.Catalog, new LocalFiles()).Options.Model;

        Assert.Equal(TestModels.Options(_folder["net/onnx/model.onnx"]) with { Mean = [0.5, 0.5, 0.5] }, model);
    }

    [Fact]
    public void A_model_that_takes_values_up_to_255_gets_them()
    {
        _folder.Write("net/preprocessor_config.json", """{"do_rescale": false, "do_flip_channel_order": true, "do_pad": true}""");
        var settings = Settings("net", Images(16, 16));

        Assert.Equal(255, settings["model"]["scale"].GetValue<double>());
        Assert.Equal("bgr", settings["model"]["channels"].ToString());
        Assert.Contains(_findings.All, finding => finding.Message.Contains("do_pad: true, which is not applied"));
    }

    [Theory]
    [InlineData("net/onnx/model.onnx", "[0]", true)]
    [InlineData("{path: net/onnx/model.onnx, scale: 255, mean: 127.5, std: 63.75}", "[127.5]", false)]
    public void A_bare_file_is_run_as_written_with_a_warning_if_its_neighbour_disagrees(string model, string mean, bool warns)
    {
        Assert.Equal(mean, Settings(model, Images(16, 16))["model"]["mean"].ToJsonString());
        Assert.Equal(warns, _findings.All.Any(finding => finding.Message.Contains("preprocessor_config.json")));
    }

    [Theory]
    [InlineData("net/preprocessor_config.json", """{"image_mean": [0.5], "image_std": [0]}""", "image_std = [0] must be above 0")]
    [InlineData("net/preprocessor_config.json", """{"size": "big"}""", "size = \"big\" must be")]
    [InlineData("net/preprocessor_config.json", """{"size": """, "is not valid JSON")]
    [InlineData("net/onnx/model.onnx", null, "no ONNX file")]
    public void A_folder_that_makes_no_sense_is_refused(string file, string? content, string expected)
    {
        File.Delete(_folder[file]);
        if (content is not null)
        {
            _folder.Write(file, content);
        }

        Assert.Contains(expected, Assert.Throws<InputException>(() => Settings("net", Images(16, 16))).Message);
    }

    [Fact]
    public void Numbered_labels_in_another_order_than_the_models_are_refused()
    {
        _folder.Write($"{Images(16, 16)}/labels.csv", "file,label\nbright/0.png,0\ndark/0.png,1\n");
        _folder.Write("images/classes.txt", "bright\ndark\n");

        Assert.Contains("Renumber", Assert.Throws<InputException>(() => Settings("net", "images/labels.csv")).Message);
    }

    private string Images(int height, int width)
    {
        var shape = new Shape(3, height, width);
        _folder.Write("images/bright/0.png", Png.Encode(new Sample(shape, [.. Enumerable.Repeat(140 / 255f, shape.Length)])));
        _folder.Write("images/dark/0.png", Png.Encode(new Sample(shape, [.. Enumerable.Repeat(115 / 255f, shape.Length)])));
        return "images";
    }

    private string Sweep(string model, string data) =>
        _folder.Write("sweep.yaml", $"model: {model}\ndata: {data}\nmethod: {{name: gaussian, sigma: 0.25, n: 4000}}");

    private JsonObject Settings(string model, string data) =>
        SettledOptions.Applied(LocalSweeps.Plan(Sweep(model, data), _findings).Plan.Points[0]);
}
