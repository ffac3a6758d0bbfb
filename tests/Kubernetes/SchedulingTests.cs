using System.Text.Json;
using System.Text.RegularExpressions;

namespace Certify.Tests.Kubernetes;

/// <summary>
/// Each overlay meets a real API server and scheduler, in a namespace of its own. The test does the parts of the kubelet (nodes), of the
/// storage driver (volumes) and of KEDA (replicas).
/// </summary>
public sealed class SchedulingTests : IDisposable
{
    private const string Silo = "certify-silo";
    private const string NamespaceName = @"(?m)(?<=^  namespace: |^kind: Namespace\nmetadata:\n(?:  .+\n)*  name: )certify$";

    /// <summary>The taints of each overlay's GPU nodes, as NVIDIA's and AKS's guides set them; null for no such nodes.</summary>
    private static readonly Dictionary<string, string> s_gpuTaints = new()
    {
        ["cpu"] = null,
        ["gpu"] = """
            { key: sku, value: gpu, effect: NoSchedule }, { key: kubernetes.azure.com/scalesetpriority, value: spot, effect: NoSchedule }
            """,
        ["gpu-postgresql"] = "{ key: nvidia.com/gpu, value: present, effect: NoSchedule }",
    };

    private readonly ControlPlane _kubernetes = new();

    public void Dispose() => _kubernetes.Dispose();

    [Fact]
    public void Every_pod_of_every_overlay_is_admitted_and_placed_and_a_faulty_one_would_not_be()
    {
        _kubernetes.Start();
        _kubernetes.TryApply(
            Definition("cert-manager.io", "v1", "Issuer"),
            Definition("cert-manager.io", "v1", "Certificate"),
            Definition("keda.sh", "v1alpha1", "ScaledObject")).Expect();
        _kubernetes.Kubectl("wait", "--for=condition=Established", "--timeout=3m", "customresourcedefinitions", "--all");

        foreach (var overlay in Manifests.Overlays)
        {
            AssertPlaced(overlay);
            AssertPrivilegeIsRefused(overlay);
            if (s_gpuTaints[overlay] is not null)
            {
                AssertTolerationIsNeeded(overlay);
            }

            _kubernetes.Kubectl("delete", "nodes", "--all", "--wait=false");
        }
    }

    /// <summary>Stands in for a definition of cert-manager or KEDA. <see cref="ManifestTests"/> checks their real schemas.</summary>
    private static string Definition(string group, string version, string kind) => $$"""
        apiVersion: apiextensions.k8s.io/v1
        kind: CustomResourceDefinition
        metadata: { name: {{kind.ToLowerInvariant()}}s.{{group}} }
        spec:
          group: {{group}}
          scope: Namespaced
          names: { kind: {{kind}}, plural: {{kind.ToLowerInvariant()}}s }
          versions:
            - name: {{version}}
              served: true
              storage: true
              schema: { openAPIV3Schema: { type: object, x-kubernetes-preserve-unknown-fields: true } }
        """;

    private static string Node(string name, int cores, int gibibytes, int gpus = 0, string taints = "") => $$"""
        apiVersion: v1
        kind: Node
        metadata: { name: {{name}}, labels: { kubernetes.io/os: linux, kubernetes.io/arch: amd64 } }
        spec: { taints: [{{taints}}] }
        status:
          allocatable: { cpu: {{cores}}, memory: {{gibibytes}}Gi, nvidia.com/gpu: {{gpus}}, pods: 110 }
        """;

    private static string Volume(string overlay, JsonElement claim) => $$"""
        apiVersion: v1
        kind: PersistentVolume
        metadata: { name: {{overlay}}-{{claim.Get<string>("metadata.name")}} }
        spec:
          claimRef: { namespace: {{overlay}}, name: {{claim.Get<string>("metadata.name")}} }
          accessModes: {{claim.Get<JsonElement>("spec.accessModes")}}
          capacity: {{claim.Get<JsonElement>("spec.resources.requests")}}
          storageClassName: "{{(claim.GetProperty("spec").TryGetProperty("storageClassName", out var name) ? name : "")}}"
          csi: { driver: stand-in, volumeHandle: {{overlay}}-{{claim.Get<string>("metadata.name")}} }
        """;

    private static string NodeOf(JsonElement pod) => pod.GetProperty("spec").TryGetProperty("nodeName", out var node) ? $"{node}" : null;

    private static bool IsNamed(JsonElement pod, string start) =>
        pod.Get<string>("metadata.name").StartsWith(start, StringComparison.Ordinal);

    /// <summary>The silo's own pod with one change.</summary>
    private string ChangedSilo(string overlay, string name, string from, string to)
    {
        var pod = _kubernetes.Kubectl("get", "-n", overlay, $"deployment/{Silo}", "-o", "jsonpath={.spec.template.spec}");
        Assert.Matches(from, pod);
        return $"apiVersion: v1\nkind: Pod\nmetadata: {{ name: {name}, namespace: {overlay} }}\nspec: {Regex.Replace(pod, from, to)}";
    }

    private void AssertPlaced(string overlay)
    {
        var manifests = Manifests.Of(overlay);
        var taints = s_gpuTaints[overlay];
        var silos = int.Parse(manifests.All("ScaledObject").Single().Get<string>("spec.maxReplicaCount"));

        // A GPU node is as small as a cloud's smallest, and one is left over.
        var gpuNodes = Enumerable.Range(0, taints is null ? 0 : silos + 1).Select(index => Node($"{overlay}-gpu{index}", 4, 24, 1, taints));
        var volumes = manifests.All("PersistentVolumeClaim").Select(claim => Volume(overlay, claim));
        var objects = Regex.Replace(manifests.Text, NamespaceName, overlay);
        _kubernetes.TryApply([Node($"{overlay}-cpu", 8, 16), .. gpuNodes, .. volumes, objects]).Expect();
        _kubernetes.Kubectl("scale", "-n", overlay, $"deployment/{Silo}", $"--replicas={silos}");

        var count = manifests.All("Deployment").Count() - 1 + silos;
        var placed = _kubernetes.UntilPods(overlay, pods => pods.Count(pod => NodeOf(pod) is not null) == count);
        string Kind(JsonElement pod) => taints is not null && IsNamed(pod, Silo) ? "gpu" : "cpu";
        Assert.All(placed, pod => Assert.StartsWith($"{overlay}-{Kind(pod)}", NodeOf(pod)));
    }

    private void AssertPrivilegeIsRefused(string overlay) => Assert.Matches(
        "violates PodSecurity \"restricted:latest\": privileged",
        _kubernetes.TryApply(ChangedSilo(overlay, "privileged", "\"allowPrivilegeEscalation\":false", "\"privileged\":true")).Error);

    private void AssertTolerationIsNeeded(string overlay)
    {
        _kubernetes.TryApply(ChangedSilo(overlay, "intolerant", @"""tolerations"":\[.*?\]", "\"tolerations\":[]")).Expect();

        bool IsJudged(JsonElement pod) => IsNamed(pod, "intolerant") && pod.GetProperty("status").TryGetProperty("conditions", out _);
        var pod = _kubernetes.UntilPods(overlay, pods => pods.Any(IsJudged)).Single(IsJudged);
        Assert.Null(NodeOf(pod));
        Assert.Contains("untolerated taint", pod.Get<JsonElement[]>("status.conditions")[0].Get<string>("message"));
    }
}
