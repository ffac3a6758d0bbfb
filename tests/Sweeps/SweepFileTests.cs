using System.Text;
using System.Text.Json.Nodes;
using Certify.Core;
using Certify.Core.Options;
using Certify.Core.Sweeps;
using Certify.Methods;

namespace Certify.Tests.Sweeps;

public sealed class SweepFileTests : IDisposable
{
    private const string Files = "model: net.onnx\ndata: test.bin\n";
    private const string Plain = Files + "method: {name: gaussian, sigma: 0.25, n: 100000}\n";

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("method: {name: gaussian, sigma: 1/4, n: 100_000}")]
    [InlineData("method: {name: gaussian, sigma: 2.5e-1, n: 1e5, alpha: 1e-3}")]
    [InlineData("Method: {Name: GAUSSIAN, SIGMA: '0.25', N: 100000}")]
    [InlineData("method:\n  name: gaussian\n  sigma: .25\n  n: 100,000")]
    [InlineData("method: gaussian\nmethod.sigma: 0.25\nseed:")]
    [InlineData("method: {<<: {name: gaussian, sigma: 0.5}, sigma: 0.25}\n---\n")]
    [InlineData("method:\n\u00A0 name:\u00A0gaussian\n  sigma: 0.25\n```\n")]
    public void Other_spellings_give_the_same_sweep(string method) => Assert.Equal(Text(Read(Plain)), Text(Read(Files + method)));

    [Theory]
    [InlineData("utf-8")]
    [InlineData("utf-16")]
    [InlineData("utf-16BE")]
    public void Byte_order_marks_and_windows_line_ends_change_nothing(string name)
    {
        var (encoding, text) = (Encoding.GetEncoding(name), Plain.Replace("net.onnx", "mes modèles/net.onnx"));
        var saved = Read([.. encoding.GetPreamble(), .. encoding.GetBytes(text.ReplaceLineEndings("\r\n"))]);
        Assert.Equal(Text(Read(text)), Text(saved));
    }

    [Theory]
    [InlineData(@"my models\resnet.onnx")]
    [InlineData(@"""my models\resnet.onnx""")]
    [InlineData(@"""my models\\resnet.onnx""")]
    [InlineData("./my models/../my models/resnet.onnx")]
    public void Paths_start_from_the_sweep_file_and_may_have_backslashes(string path) =>
        Assert.Equal(Path.GetFullPath(_folder["my models/resnet.onnx"]), At(Read(Plain.Replace("net.onnx", path)).Points[0], "model.path"));

    [Theory]
    [InlineData(@"""Gr\xF6\xDFe/\xC4\xB5.onnx""", "Größe/Äµ.onnx")]
    [InlineData(@"""\u65E5\U0001F600\ud83d\ude00 \""a\"".onnx""", "日😀😀 \"a\".onnx")]
    [InlineData("\"Gr\\xF6\\xDFe\\\n  \\ zwei\\\\a.onnx\"", "Größe zwei/a.onnx")]
    [InlineData(@"""data\x64\xAB\new.onnx""", "data/x64/xAB/new.onnx")]
    [InlineData(@"""models\xception.onnx"" # ""a""", "models/xception.onnx")]
    [InlineData(@"{path: ""models\"", output: ""a""}", "models")]
    [InlineData(@"'a ""b\c"" d'", "a \"b/c\" d")]
    [InlineData("net (1)", "net (1)")]
    public void Double_quotes_hold_the_escapes_of_PyYAML_and_JSON_or_else_a_Windows_path(string written, string meant) =>
        Assert.Equal(Path.GetFullPath(_folder[meant]), At(Read(Plain.Replace("net.onnx", written)).Points[0], "model.path"));

    [Theory]
    [InlineData("{path: net.onnx, mean: (0.5, 0.4, 0.3), std: (1/4,)}")]
    [InlineData("\n  path: net.onnx\n  mean: (0.5,0.4,0.3)  # from Python\n  std: (0.25)")]
    [InlineData("\n  path: net.onnx\n  mean: !!python/tuple [0.5, 0.4, 0.3]\n  std: 0.25")]
    public void A_tuple_from_Python_is_a_list(string model)
    {
        var expected = Text(Read(Plain.Replace("net.onnx", "{path: net.onnx, mean: [0.5, 0.4, 0.3], std: [0.25]}")));
        Assert.Equal(expected, Text(Read(Plain.Replace("net.onnx", model))));
        Assert.Equal(expected, Text(Read(Plain, "model.mean=(0.5, 0.4, 0.3)", "model.std=(0.25,)")));
    }

    [Theory]
    [InlineData("mod\u00E8le.onnx", "mode\u0300le.onnx")]
    [InlineData("mode\u0300le.onnx", "mod\u00E8le.onnx")]
    public void A_path_finds_its_file_however_the_accents_are_stored(string written, string stored) =>
        Assert.Equal(_folder.Write(stored, "x"), At(Read(Plain.Replace("net.onnx", written)).Points[0], "model.path"));

    [Theory]
    [InlineData("method:\n  name: gaussian\n  sigam: 0.25", "sweep.yaml:5: unknown key method.sigam. Did you mean sigma?")]
    [InlineData("methd: gaussian", "sweep.yaml:3: unknown key methd. Did you mean method?")]
    [InlineData("method: gausian", "Did you mean gaussian?")]
    [InlineData("method: gaussian", "method.sigma is missing")]
    [InlineData("method: {name: gaussian, sigma: 0.25, n: 100,000}", "Write 100_000")]
    [InlineData("method: {name: gaussian, sigma: 0.25, n: 1,000,000}", "Write 1_000_000")]
    [InlineData("method: {name: gaussian, sigma: 0.25, <<: base}", "<< merges mappings")]
    [InlineData("method: {name: gaussian, sigma: 0,25}", "Write 0.25")]
    [InlineData("method: {name: gaussian, sigma: 0.25}\nsweep: {method.n: [1,000]}", "Write 1_000")]
    [InlineData("method:\n  name: gaussian\n  sigma: 0,25", "For a decimal write 0.25")]
    [InlineData("method: {name: gaussian, sigma: 0.25, n: 100.000}", "For thousands write 100_000")]
    [InlineData("method: {name: gaussian, sigma: -1}", "method.sigma = -1 must be at least")]
    [InlineData("method: {name: gaussian, sigma: .nan}", "must be a number")]
    [InlineData("method: {name: gaussian, sigma: [0.25, 0.5]}", "list them under sweep")]
    [InlineData("method: {name: gaussian, sigma: 0.25, Sigma: 0.5}", "set twice")]
    [InlineData("method:\n  name: gaussian\n  sigma: 0.25\n  n: 5", "sweep.yaml:6: method.n = 5")]
    [InlineData("method:\n\tname: gaussian", "sweep.yaml:4: not valid YAML")]
    [InlineData("method:\n  name: gaussian\n\tsigma: 1", "sweep.yaml:5: not valid YAML")]
    [InlineData("method: {name: gaussian", "not valid YAML")]
    [InlineData("method: {name: gaussian, sigma: 1}\nsweep: {seed: []}", "is empty")]
    [InlineData("method: gaussian\nsweep: {method.sigma: [1]}\npoints: [{method.sigma: 2}]", "both here and under sweep")]
    public void A_mistake_is_refused_with_its_cause(string method, string expected) =>
        Assert.Contains(expected, Assert.Throws<InputException>(() => Read(Files + method)).Message);

    [Fact]
    public void Every_problem_is_reported_at_once()
    {
        var message = Assert.Throws<InputException>(() => Read(Files + "method: {name: gaussian, sigma: 0, alpha: 2}\nsede: 1")).Message;
        Assert.Equal(3, message.Split('\n').Length);
    }

    [Fact]
    public void Points_are_crossed_with_the_grid()
    {
        var sweep = Read(
            Plain + "sweep:\n  method.n: [1000, 1e5]\npoints:\n- {method.sigma: 0.5, model: a.onnx}\n- {name: mine, method: {sigma: 1}}");
        Assert.Equal(["sigma=0.5_a.onnx_n=1000", "sigma=0.5_a.onnx_n=100000", "mine_n=1000", "mine_n=100000"],
            sweep.Points.Select(point => point.Name));
        Assert.Equal(["0.5", "0.5", "1", "1"], sweep.Points.Select(point => At(point, "method.sigma")));
        Assert.Equal(["a.onnx", "a.onnx", "net.onnx", "net.onnx"], sweep.Points.Select(point => Path.GetFileName(At(point, "model.path"))));
    }

    [Fact]
    public void An_override_wins_and_fixes_an_axis_of_the_grid()
    {
        var point = Assert.Single(Read(Plain + "sweep: {method.n: [10, 20]}", "method.n=30", "data.max=7").Points);
        Assert.Equal(("30", "7", _folder["test.bin"]), (At(point, "method.n"), At(point, "data.max"), At(point, "data.path")));
    }

    [Fact]
    public void Point_names_are_unique_and_safe_in_a_file_name()
    {
        var names = Read(Plain + "points: [{name: ../<b>}, {name: ../<b>}, {}, {}]").Points.Select(point => point.Name).ToList();
        Assert.Equal(4, names.Distinct().Count());
        Assert.All(names, name => Assert.Matches("^[a-z0-9.-]+$", name));
    }

    [Fact]
    public void Stored_settings_bind_to_what_was_written()
    {
        var point = Read(Files + "method: {name: gaussian, sigma: 8/255, alpha: 1e-7}\nseed: 9007199254740993").Points[0];
        var again = PointSettings.WithPaths(point, BuiltInMethods.Catalog, (_, path) => path.Location);
        Assert.Equal(point.Settings.ToJsonString(), again.Settings.ToJsonString());
        Assert.Equal((8.0 / 255, "9007199254740993"), (double.Parse(At(again, "method.sigma")), At(again, "seed")));
    }

    [Fact]
    public void Files_that_nest_or_expand_without_bound_are_refused()
    {
        var laughs = "a0: &a0 [x, x]\n" + string.Concat(Enumerable.Range(1, 40).Select(i => $"a{i}: &a{i} [*a{i - 1}, *a{i - 1}]\n"));
        var values = $"[{string.Join(", ", Enumerable.Range(100, 200))}]";
        string[] files =
        [
            laughs,
            "a: " + new string('[', 100_000),
            Plain + $"sweep: {{seed: {values}, method.n: {values}, method.n0: {values}}}",
            Plain + new string('#', YamlFile.MaxBytes),
            Plain + string.Join('.', Enumerable.Repeat("a", 400)) + ": 1",
        ];
        Assert.All(files, file => Assert.Matches("limit|plain name", Assert.Throws<InputException>(() => Read(file)).Message));
    }

    [Fact]
    public void A_damaged_file_is_read_or_refused_and_never_crashes()
    {
        var random = new Random(1);
        var original = Plain
            + "sweep:\n  method.n: &n [1000, 2000]\n  seed: *n\npoints:\n- {method.sigma: 0.5, model: {path: \"a\", mean: [0.5]}}\n";
        const string Letters = "{}[]:,-&*!|>'\"#%@? \n\t\\.0e/<~";
        var refused = 0;
        for (var trial = 0; trial < 1500; trial++)
        {
            var text = new StringBuilder(original);
            for (var edit = random.Next(1, 4); edit > 0; edit--)
            {
                var at = random.Next(text.Length - 3);
                text.Remove(at, random.Next(3)).Insert(at, Letters[random.Next(Letters.Length)]);
            }

            var error = Record.Exception(() => Read(text.ToString()));
            Assert.True(error is null or InputException, $"{text}\n{error}");
            refused += error is null ? 0 : 1;
        }

        Assert.InRange(refused, 500, 1499);
    }

    private static string At(PointPlan point, string key) =>
        key.Split('.').Aggregate((JsonNode)point.Settings, (node, name) => node[name]).ToString();

    private static string Text(SweepDefinition sweep) => Assert.Single(sweep.Points).Settings.ToJsonString();

    private SweepDefinition Read(string text, params string[] assignments) => Read(Encoding.UTF8.GetBytes(text), assignments);

    private SweepDefinition Read(byte[] content, params string[] assignments) =>
        SweepFile.Read(_folder.Write("sweep.yaml", content), assignments, BuiltInMethods.Catalog, new Findings());
}
