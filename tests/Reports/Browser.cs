using System.Net.WebSockets;
using System.Text.Json;

namespace Certify.Tests.Reports;

/// <summary>Headless Chromium, driven over its DevTools protocol on loopback. It can resolve no host name.</summary>
internal sealed class Browser : IDisposable
{
    private readonly TempFolder _profile = new();
    private readonly ClientWebSocket _socket = new();
    private readonly CancellationTokenSource _patience = new(TimeSpan.FromMinutes(5));
    private readonly List<JsonElement> _events = [];
    private readonly Running _process;
    private string _session;
    private int _calls;

    private Browser(string program) => _process = new Running(program,
    [
        "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update",
        "--disable-sync", "--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND , EXCLUDE 127.0.0.1", "--remote-debugging-port=0",
        $"--user-data-dir={_profile.Root}", .. Environment.IsPrivilegedProcess ? ["--no-sandbox"] : Array.Empty<string>(), "about:blank",
    ]);

    /// <summary>What the page asked for, other than data that it holds itself.</summary>
    public IEnumerable<string> Requests => Events("Network.requestWillBeSent")
        .Select(request => request.Get<string>("request.url")).Where(url => !url.StartsWith("data:", StringComparison.Ordinal));

    /// <summary>Uncaught exceptions, and whatever reached the console, such as a request that the page's policy blocked.</summary>
    public IEnumerable<string> Complaints =>
        Events("Runtime.exceptionThrown").Concat(Events("Log.entryAdded")).Select(entry => entry.ToString());

    public static async Task<Browser> StartAsync()
    {
        var browser = new Browser(Prerequisite.Program("chromium"));
        try
        {
            await browser.ConnectAsync();
            return browser;
        }
        catch
        {
            browser.Dispose();
            throw;
        }
    }

    public async Task OpenAsync(string file)
    {
        _events.Clear();
        await CallAsync("Page.navigate", new { url = new Uri(file).AbsoluteUri });
        while (!Events("Page.loadEventFired").Any())
        {
            _events.Add(await ReceiveAsync());
        }
    }

    public async Task<T> EvaluateAsync<T>(string expression) =>
        (await CallAsync("Runtime.evaluate", new { expression, returnByValue = true })).Get<T>("result.value");

    public async Task EmulateAsync(int width, string scheme, string media = "screen")
    {
        await CallAsync("Emulation.setDeviceMetricsOverride", new { width, height = 800, deviceScaleFactor = 1, mobile = false });
        var features = new[] { new { name = "prefers-color-scheme", value = scheme } };
        await CallAsync("Emulation.setEmulatedMedia", new { media, features });
    }

    public void Dispose()
    {
        _socket.Dispose();
        _process.Dispose();
        _patience.Dispose();
        _profile.Dispose();
    }

    private async Task ConnectAsync()
    {
        const string Announcement = "DevTools listening on ";
        _process.Until(() => _process.Error.Contains(Announcement, StringComparison.Ordinal));
        _socket.Options.Proxy = null;
        await _socket.ConnectAsync(new Uri(_process.Error.Split(Announcement)[1].Split('\n')[0]), _patience.Token);
        var targetId = (await CallAsync("Target.createTarget", new { url = "about:blank" })).Get<string>("targetId");
        _session = (await CallAsync("Target.attachToTarget", new { targetId, flatten = true })).Get<string>("sessionId");
        foreach (var domain in new[] { "Page", "Network", "Runtime", "Log" })
        {
            await CallAsync($"{domain}.enable", new { });
        }
    }

    private IEnumerable<JsonElement> Events(string name) =>
        _events.Where(message => message.Get<string>("method") == name).Select(message => message.GetProperty("params"));

    private async Task<JsonElement> CallAsync(string method, object parameters)
    {
        var call = new Dictionary<string, object> { ["id"] = ++_calls, ["method"] = method, ["params"] = parameters };
        if (_session is not null)
        {
            call["sessionId"] = _session;
        }

        await _socket.SendAsync(JsonSerializer.SerializeToUtf8Bytes(call), WebSocketMessageType.Text, true, _patience.Token);
        while (true)
        {
            var message = await ReceiveAsync();
            if (message.TryGetProperty("id", out _))
            {
                Assert.True(message.TryGetProperty("result", out var result), message.ToString());
                return result;
            }

            _events.Add(message);
        }
    }

    private async Task<JsonElement> ReceiveAsync()
    {
        using var message = new MemoryStream();
        var block = new byte[1 << 16];
        WebSocketReceiveResult part;
        do
        {
            part = await _socket.ReceiveAsync(block, _patience.Token);
            message.Write(block, 0, part.Count);
        }
        while (!part.EndOfMessage);
        return JsonElement.Parse(message.ToArray());
    }
}
