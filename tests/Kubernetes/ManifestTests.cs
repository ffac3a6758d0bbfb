using System.Text.Json;
using Certify.Client.Cluster;

namespace Certify.Tests.Kubernetes;

public sealed class ManifestTests
{
    [Fact]
    public void All_overlays_fit_the_schemas_and_a_mistake_would_not()
    {
        using var folder = new TempFolder();
        NodePackages.File("kubernetes-models");
        string[] mistakes =
        [
            "{ apiVersion: v1, kind: Service, metadata: { name: misspelt }, spec: { port: [] } }",
            "{ apiVersion: apps/v1, kind: Deployment, metadata: { name: mistyped }, spec: { replicas: two } }",
        ];
        var overlays = Manifests.Overlays.Select(overlay => Manifests.Of(overlay).Text);
        var file = folder.Write("all.yaml", string.Join("\n---\n", overlays.Concat(mistakes)));
        using var node = new Running(Prerequisite.Program("node"), [Paths.InRepository("tests/tools/validate-manifests.mjs"), file]);

        var problems = node.Wait().Expect().Output.TrimEnd().Split('\n');
        Assert.Equal(["Service misspelt", "Deployment mistyped"], problems.Select(problem => problem.Split(':')[0]));
    }

    [Fact]
    public void Every_pod_is_unprivileged_and_gets_no_service_variables() =>
        Assert.All(Manifests.Overlays.SelectMany(overlay => Manifests.Of(overlay).All("Deployment")), deployment =>
        {
            Assert.Equal("true", deployment.Get<string>("spec.template.spec.securityContext.runAsNonRoot"));
            Assert.Equal("false", deployment.Get<string>("spec.template.spec.enableServiceLinks"));
        });

    [Fact]
    public void The_gpu_overlay_asks_for_a_gpu_and_an_identity_in_words_that_a_silo_knows()
    {
        var container = Manifests.Of("gpu").Pod("certify-silo").GetProperty("containers")[0];
        var (command, arguments) = (new SiloCommand(), container.Get<string[]>("args"));

        Assert.Empty(command.Parse(arguments[1..]).Errors);
        Assert.Contains("--device=cuda", arguments);
        Assert.Equal("1", container.Get<Dictionary<string, string>>("resources.limits")["nvidia.com/gpu"]);
        Assert.Contains(
            ("sku", "gpu", "NoSchedule"),
            Manifests.Of("gpu").Pod("certify-silo").Get<Dictionary<string, string>[]>("tolerations")
                .Select(toleration => (toleration["key"], toleration.GetValueOrDefault("value"), toleration["effect"])));
        var flags = container.Get<JsonElement[]>("env").Select(variable => variable.Get<string>("name"))
            .Where(name => name.StartsWith("CERTIFY_", StringComparison.Ordinal))
            .Select(name => "--" + name["CERTIFY_".Length..].Replace('_', '-').ToLowerInvariant()).ToList();
        Assert.Equal(["--storage", "--managed-identity"], flags);
        Assert.Empty(flags.Except(command.Options.Select(option => option.Name)));
    }

    [Theory]
    [InlineData("cpu")]
    [InlineData("gpu-postgresql")]
    public void An_overlay_on_PostgreSQL_needs_nothing_of_Azure(string overlay)
    {
        Assert.DoesNotMatch("(?i)azur|MANAGED_IDENTITY", Manifests.Of(overlay).Text);
        Assert.Contains("port: 5432", Manifests.Of(overlay).Text);
    }

    [Theory]
    [InlineData("check", "config", "k8s/base/monitoring/scraping.yml")]
    [InlineData("test", "rules", "tests/Kubernetes/alert-cases.yml")]
    public void Promtool_accepts_the_rules_and_each_alert_fires_when_it_should(string verb, string what, string file)
    {
        using var promtool = new Running(Prerequisite.Program("promtool"), [verb, what, Paths.InRepository(file)]);
        Assert.Contains("SUCCESS", promtool.Wait().Expect().Output);
    }
}
