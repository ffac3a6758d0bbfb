using System.Net;
using System.Text.Json;
using System.Text.RegularExpressions;
using Certify.Tests.Cluster;

namespace Certify.Tests.Kubernetes;

public sealed class PodTests
{
    /// <summary>The pod gets a loopback address of its own, so that the manifest's ports are free.</summary>
    private readonly string _podAddress = $"127.{Random.Shared.Next(1, 255)}.{Random.Shared.Next(255)}.{Random.Shared.Next(1, 255)}";

    [Fact]
    public async Task The_manifests_silo_runs_a_sweep_that_every_panel_shows_and_drains_on_SIGTERM()
    {
        var (manifests, authority) = (Manifests.Of("cpu"), new Authority());
        using var cluster = new TestCluster(Postgres.Shared);
        authority.Issue(cluster.Folder["tls"], server: true);
        Directory.CreateSymbolicLink(cluster.Folder["data"], Paths.InRepository("examples/data"));
        var container = manifests.Pod("certify-silo").GetProperty("containers")[0];
        var silo = cluster.Adopt(Start(container, cluster));
        using var prometheus = new Prometheus(manifests, _podAddress);
        foreach (var probe in new[] { "startupProbe", "livenessProbe", "readinessProbe" })
        {
            Assert.Equal(HttpStatusCode.OK, SiloProcess.Get($"http://{silo.Http}{container.Get<string>($"{probe}.httpGet.path")}").Status);
        }

        prometheus.Running.Until(() => Seldom(prometheus.Query("certify_silos").Count > 0));
        await using var client = await cluster.ConnectAsync(authority.Issue(cluster.Folder["client"], server: false));
        string[] settings = ["data.path=root:data/fashion-mnist", "method.n=20000"];
        var id = await client.SubmitAsync(ExampleRuns.SweepFile("gaussian"), settings);

        var blank = Queries(manifests);
        prometheus.Running.Until(() =>
        {
            blank.RemoveAll(query => prometheus.Query(query).Exists(value => value != "NaN"));
            return Seldom(blank.Count == 0) || silo.Metric("certify_sweep_rows_done") > 100;
        });
        Assert.Empty(blank);
        var scraped = silo.Scrape();
        await client.CommandAsync(id, sweep => sweep.CancelAsync(), default);

        Assert.NotEmpty(prometheus.Rules());
        Assert.All(prometheus.Rules().Select(rule => rule.Get<string>("query")), rule =>
        {
            prometheus.Query(rule);
            Assert.All(Regex.Matches(rule, @"certify_\w+(\{.*?\})?"),
                series => Assert.NotEmpty(prometheus.Query($"last_over_time({series}[1h])")));
        });

        // A label that outlived its sweep would pile up, and would look like a stalled sweep.
        Assert.Contains(id, scraped);
        silo.Running.Until(() => !silo.Scrape().Contains(id, StringComparison.Ordinal));

        await client.CommandAsync(id, sweep => sweep.ResumeAsync(), default);
        silo.UntilWorking();
        silo.Running.Signal("TERM");
        var (exitCode, _, log) = silo.Running.Wait();
        Assert.True(exitCode == 0 && log.Contains("Drained", StringComparison.Ordinal), log);
        Assert.All(log.TrimEnd().Split('\n'), line => Assert.NotNull(JsonElement.Parse(line).Get<string>("Message")));
        Assert.DoesNotContain(Postgres.Shared.Secret, log + scraped);
    }

    /// <summary>Slows a wait down, so that it does not take the processor from what it waits for.</summary>
    private static bool Seldom(bool done)
    {
        Thread.Sleep(done ? 0 : 300);
        return done;
    }

    /// <summary>Those of the dashboard and the autoscaler, with Grafana's variables filled in.</summary>
    private static List<string> Queries(Manifests manifests) =>
    [
        .. JsonElement.Parse(manifests.File("dashboard.json")).Get<JsonElement[]>("panels")
            .SelectMany(panel => panel.Get<JsonElement[]>("targets"))
            .Select(target => Regex.Replace(target.Get<string>("expr"), @"\$__(rate_interval|range)", "5m")),
        manifests.All("ScaledObject").Single().Get<JsonElement>("spec.triggers")[0].Get<string>("metadata.query"),
    ];

    /// <summary>Does the kubelet's part: fills in the variables, and turns each volume into a folder of its name.</summary>
    private Running Start(JsonElement container, TestCluster cluster)
    {
        var environment = container.Get<JsonElement[]>("env").ToDictionary(
            variable => variable.Get<string>("name"),
            variable => variable.GetProperty("valueFrom").TryGetProperty("fieldRef", out var field)
                ? field.Get<string>("fieldPath") == "status.podIP" ? _podAddress : "certify-silo-0"
                : Postgres.Shared.ConnectionString);
        var arguments = container.Get<string[]>("args").Select(argument => container.Get<JsonElement[]>("volumeMounts").Aggregate(
            Regex.Replace(argument, @"\$\((\w+)\)", match => environment[match.Groups[1].Value]),
            (text, mount) => Regex.Replace(text, $"(?<==){mount.Get<string>("mountPath")}$", cluster.Folder[mount.Get<string>("name")])));
        environment["CERTIFY_CLUSTER"] = cluster.Id;
        environment["DOTNET_PROCESSOR_COUNT"] = container.Get<string>("resources.limits.cpu");
        return new Running(Cli.Program, arguments, environment);
    }
}
