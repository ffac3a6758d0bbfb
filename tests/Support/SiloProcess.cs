using System.Globalization;
using System.Net;
using System.Text.RegularExpressions;

namespace Certify.Tests.Support;

/// <summary>A silo as a real process, and what it serves over HTTP.</summary>
internal sealed partial class SiloProcess(Running running) : IDisposable
{
    private static readonly HttpClient s_http = new(new SocketsHttpHandler { UseProxy = false });

    private long _scraped;

    public Running Running => running;

    /// <summary>Its <c>host:port</c> for HTTP, once it has joined.</summary>
    public string Http
    {
        get
        {
            running.Until(() => Ready().IsMatch(running.Error));
            return Ready().Match(running.Error).Groups[1].Value;
        }
    }

    public double Passes => Metric("certify_forward_passes_total");

    public static (HttpStatusCode Status, string Body) Get(string url)
    {
        using var response = s_http.Send(new HttpRequestMessage(HttpMethod.Get, url));
        return (response.StatusCode, new StreamReader(response.Content.ReadAsStream()).ReadToEnd());
    }

    /// <summary>The sum over a metric's series.</summary>
    public double Metric(string name) => Scrape().Split('\n')
        .Where(line => line.StartsWith(name + ' ', StringComparison.Ordinal) || line.StartsWith(name + '{', StringComparison.Ordinal))
        .Sum(line => double.Parse(line[(line.LastIndexOf(' ') + 1)..], CultureInfo.InvariantCulture));

    /// <summary>The text of <c>/metrics</c>. It is asked no more often than it changes, since tests call this in tight loops.</summary>
    public string Scrape()
    {
        Thread.Sleep(TimeSpan.FromMilliseconds(Math.Max(0, _scraped + 310 - Environment.TickCount64)));
        var body = Get($"http://{Http}/metrics").Body;
        _scraped = Environment.TickCount64;
        return body;
    }

    /// <summary>Waits until it has run more passes than it has now.</summary>
    public void UntilWorking()
    {
        var before = Passes;
        running.Until(() => Passes > before);
    }

    public void Dispose() => running.Dispose();

    [GeneratedRegex(@"Ready in cluster .*?http://([\d.:]+)/metrics")]
    private static partial Regex Ready();
}
