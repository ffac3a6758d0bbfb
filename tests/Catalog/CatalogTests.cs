extern alias Validator;

using System.Runtime.InteropServices;
using System.Text.Json;
using System.Text.Json.Nodes;
using Certify.Client.Catalog;
using Certify.Client.Doctor;
using Certify.Core.Options;
using Certify.Core.Sweeps;
using Certify.Methods;
using Validator::Json.Schema;

namespace Certify.Tests.Catalog;

public sealed class CatalogTests
{
    private static readonly JsonSchema s_schema = JsonSchema.FromText(SweepSchema.Of(BuiltInMethods.Catalog).ToJsonString());

    public static TheoryData<string> Methods => [.. BuiltInMethods.Catalog.Methods.Select(method => method.Description.Name)];

    [Theory]
    [MemberData(nameof(Methods))]
    public void The_starter_file_is_a_valid_sweep_that_shows_every_option(string name)
    {
        using var folder = new TempFolder();
        var method = BuiltInMethods.Catalog.Get(name);

        var text = StarterFile.For(method, BuiltInMethods.Catalog);

        var sweep = SweepFile.Read(folder.Write("sweep.yaml", text), [], BuiltInMethods.Catalog, new Findings());
        Assert.Equal(name, Assert.Single(sweep.Points).Method);
        Assert.All(OptionText.Flatten(method.SettingsType), entry => Assert.Matches($"(?m)^[ #]*{entry.Option.Name}:", text));
        Assert.True(IsValid(text));
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void The_schema_admits_the_example(string name) =>
        Assert.True(IsValid(File.ReadAllText(Paths.InRepository($"examples/{name}/sweep.yaml"))));

    [Theory]
    [InlineData("method: {name: gaussian, sigma: 8/255, n: 100_000}", true)]
    [InlineData("method: {name: gaussian, sigam: 0.25}", false)]
    [InlineData("method: {name: gaussian, sigma: -1}", false)]
    [InlineData("method: {name: gausian}", false)]
    [InlineData("{method: gaussian, data: {path: x, format: jpeg2000}}", false)]
    public void The_schema_refuses_what_validation_refuses(string yaml, bool valid) => Assert.Equal(valid, IsValid(yaml));

    [Fact]
    public void Methods_lists_each_method_with_its_threat_and_defaults()
    {
        var list = Cli.Run("methods").Expect().Output;

        Assert.All(BuiltInMethods.Catalog.Methods, method => Assert.Contains($"Threat: {method.Description.Threat}", list));
        Assert.Matches(@"method\.alpha +0\.001 ", list);
    }

    [Fact]
    public void Init_never_replaces_a_file()
    {
        using var folder = new TempFolder();

        Cli.Run("init", "gaussian", "--out", folder.Write("sweep.yaml", "mine")).Expect(2);

        Assert.Equal("mine", File.ReadAllText(folder["sweep.yaml"]));
    }

    [Fact]
    public void Help_ends_with_examples() => Assert.Contains("Examples:\n  certify report ", Cli.Run("report", "--help").Expect().Output);

    [Fact]
    public void Doctor_finds_both_back_ends()
    {
        var checks = JsonElement.Parse(Cli.Run("doctor", "--json").Expect().Output).EnumerateArray()
            .ToDictionary(check => check.Get<string>("name"), check => check.Get<string>("status"));

        Assert.All(["onnxruntime", "libtorch", "libvips", "sqlite"], name => Assert.Equal("ok", checks[name]));
    }

    [Fact]
    public void Doctor_names_a_library_that_does_not_load()
    {
        var check = MachineCheck.Try("x", () => $"{NativeLibrary.Load("libabsent-from-certify")}", "Install it.");

        Assert.Equal(CheckStatus.Missing, check.Status);
        Assert.Matches("libabsent-from-certify.*Install it.$", check.Detail);
    }

    private static bool IsValid(string yaml) =>
        s_schema.Evaluate(JsonSerializer.SerializeToElement(Typed(YamlFile.Parse(yaml, new Origin("test", ""))))).IsValid;

    /// <summary>The value as an editor's YAML parser types it.</summary>
    private static JsonNode Typed(Setting setting) => setting switch
    {
        Mapping mapping => new JsonObject(mapping.Entries.Select(entry => KeyValuePair.Create(entry.Key, Typed(entry.Value)))),
        Sequence sequence => new JsonArray([.. sequence.Items.Select(Typed)]),
        Scalar { Text: "true" or "false" } flag => flag.Text == "true",
        Scalar scalar when double.TryParse(scalar.Text, out var number) => number,
        _ => ((Scalar)setting).Text,
    };
}
