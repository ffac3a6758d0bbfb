using System.Net;
using System.Text.Json;
using System.Text.RegularExpressions;
using Certify.Silo;

namespace Certify.Tests.Kubernetes;

/// <summary>A real Prometheus with the manifests' configuration, which scrapes one silo in place of those that DNS would list.</summary>
internal sealed class Prometheus : IDisposable
{
    private readonly TempFolder _folder = new();
    private readonly string _address = $"127.0.0.1:{Ports.Free(IPAddress.Loopback)}";

    public Prometheus(Manifests manifests, string siloAddress)
    {
        var configuration = Regex.Replace(
            manifests.File("prometheus.yml").Replace("15s", "500ms", StringComparison.Ordinal),
            @"dns_sd_configs:\s+- .*port: (\d+).*",
            $"static_configs: [{{ targets: ['{siloAddress}:$1'] }}]");
        Assert.DoesNotContain("_sd_", configuration);
        _folder.Write("prometheus.yml", configuration);
        _folder.Write("alerts.yml", manifests.File("alerts.yml"));
        Running = new Running(Prerequisite.Program("prometheus"), ["--config.file=prometheus.yml", "--storage.tsdb.path=data",
            $"--web.listen-address={_address}"], folder: _folder.Root);
    }

    public Running Running { get; }

    /// <summary>The values that a query gives now.</summary>
    public List<string> Query(string query) =>
        [.. Get($"query?query={Uri.EscapeDataString(query)}").Get<JsonElement[]>("result")
            .Select(series => series.GetProperty("value")[1].GetString())];

    public IEnumerable<JsonElement> Rules() =>
        Get("rules").Get<JsonElement[]>("groups").SelectMany(group => group.Get<JsonElement[]>("rules"));

    public void Dispose()
    {
        Running.Dispose();
        _folder.Dispose();
    }

    private JsonElement Get(string request)
    {
        Running.Until(() => Running.Error.Contains("ready to receive web requests", StringComparison.Ordinal));
        var (status, body) = SiloProcess.Get($"http://{_address}/api/v1/{request}");
        Assert.True(status == HttpStatusCode.OK, body);
        return JsonElement.Parse(body).GetProperty("data");
    }
}
