using System.Collections.Concurrent;
using System.Text.Json;
using YamlDotNet.Core;
using YamlDotNet.Core.Events;
using YamlDotNet.Serialization;

namespace Certify.Tests.Kubernetes;

/// <summary>An overlay as <c>kubectl apply -k</c> would send it. Every scalar is read as text.</summary>
internal sealed class Manifests
{
    private static readonly ConcurrentDictionary<string, Manifests> s_rendered = new();

    private readonly List<JsonElement> _objects = [];

    private Manifests(string overlay)
    {
        using var kubectl = new Running(ControlPlane.Program("kubectl"), ["kustomize", Paths.InRepository($"k8s/overlays/{overlay}")]);
        Text = kubectl.Wait().Expect().Output;
        var (parser, reader) = (new Parser(new StringReader(Text)), new Deserializer());
        parser.Consume<StreamStart>();
        while (parser.Accept<DocumentStart>(out _))
        {
            _objects.Add(JsonSerializer.SerializeToElement(reader.Deserialize(parser)));
        }
    }

    public static IEnumerable<string> Overlays => Directory.GetDirectories(Paths.InRepository("k8s/overlays")).Select(Path.GetFileName);

    public string Text { get; }

    public static Manifests Of(string overlay) => s_rendered.GetOrAdd(overlay, name => new Manifests(name));

    public IEnumerable<JsonElement> All(string kind) => _objects.Where(item => item.Get<string>("kind") == kind);

    public JsonElement Pod(string name) =>
        All("Deployment").Single(item => item.Get<string>("metadata.name") == name).Get<JsonElement>("spec.template.spec");

    /// <summary>A file of one of the config maps.</summary>
    public string File(string name) =>
        All("ConfigMap").SelectMany(map => map.GetProperty("data").EnumerateObject()).Single(file => file.Name == name).Value.GetString();
}
