using System.Net;
using System.Security.Cryptography;
using System.Text.Json;
using Certify.Silo;

namespace Certify.Tests.Kubernetes;

/// <summary>A real etcd, API server, controller manager and scheduler on loopback. There is no kubelet, so no pod ever runs.</summary>
internal sealed class ControlPlane : IDisposable
{
    private readonly TempFolder _folder = new();
    private readonly List<Running> _servers = [];

    public void Start()
    {
        var etcd = $"http://127.0.0.1:{Ports.Free(IPAddress.Loopback)}";
        var peers = $"http://127.0.0.1:{Ports.Free(IPAddress.Loopback)}";
        Serve(
            "etcd", "--data-dir=etcd", $"--listen-client-urls={etcd}", $"--advertise-client-urls={etcd}", $"--listen-peer-urls={peers}",
            $"--initial-advertise-peer-urls={peers}", $"--initial-cluster=default={peers}");

        var port = Ports.Free(IPAddress.Loopback);
        WriteCredentials(port);

        // A node with no kubelet would stay tainted as not ready.
        var api = Serve(
            "kube-apiserver", $"--etcd-servers={etcd}", "--bind-address=127.0.0.1", "--advertise-address=127.0.0.1",
            $"--secure-port={port}", "--endpoint-reconciler-type=none", "--cert-dir=.", "--token-auth-file=tokens.csv",
            "--authorization-mode=RBAC", "--service-account-key-file=accounts.key", "--service-account-signing-key-file=accounts.key",
            "--service-account-issuer=https://127.0.0.1", "--service-cluster-ip-range=10.96.0.0/24", "--allow-privileged",
            "--disable-admission-plugins=TaintNodesByCondition");
        api.Until(() => Seldom(TryKubectl("get", "--raw=/readyz").ExitCode == 0));

        string[] client = ["--kubeconfig=kubeconfig", "--leader-elect=false", "--secure-port=0"];
        Serve("kube-controller-manager", [.. client, "--controllers=deployment,replicaset,serviceaccount,persistentvolume-binder"]);
        Serve("kube-scheduler", client);
    }

    /// <summary>A program of <c>.ci/kubernetes.yml</c>: in the folder <c>CERTIFY_TEST_KUBERNETES</c>, installed, or on the path.</summary>
    public static string Program(string name)
    {
        var path = Path.Join(Paths.FromVariable("CERTIFY_TEST_KUBERNETES") ?? Paths.Installed("kubernetes"), name);
        return File.Exists(path) ? path : Prerequisite.Program(name);
    }

    public Finished TryKubectl(params string[] arguments)
    {
        using var kubectl =
            new Running(Program("kubectl"), ["--kubeconfig=kubeconfig", "--cache-dir=cache", .. arguments], folder: _folder.Root);
        return kubectl.Wait();
    }

    public string Kubectl(params string[] arguments) => TryKubectl(arguments).Expect().Output;

    /// <summary>Any warning, as Pod Security's or one of a deprecated field, is an error.</summary>
    public Finished TryApply(params IEnumerable<string> objects) =>
        TryKubectl("apply", "--warnings-as-errors", "--validate=strict", "-f", _folder.Write("objects", string.Join("\n---\n", objects)));

    /// <summary>Waits until the pods of a namespace meet a condition, and fails with its events if they do not.</summary>
    public JsonElement[] UntilPods(string space, Func<JsonElement[], bool> condition)
    {
        var giveUp = DateTime.UtcNow.AddMinutes(3);
        while (true)
        {
            var pods = JsonElement.Parse(Kubectl("get", "pods", "-n", space, "-o", "json")).Get<JsonElement[]>("items");
            if (Seldom(condition(pods)))
            {
                return pods;
            }

            if (DateTime.UtcNow > giveUp || _servers.Exists(server => server.Process.HasExited))
            {
                var last = _servers.Where(server => server.Process.HasExited).Select(server => server.Error);
                Assert.Fail(Kubectl("get", "events", "-n", space, "--field-selector=type=Warning") + string.Concat(last));
            }
        }
    }

    public void Dispose()
    {
        _servers.ForEach(server => server.Dispose());
        _folder.Dispose();
    }

    private static bool Seldom(bool done)
    {
        Thread.Sleep(done ? 0 : 500);
        return done;
    }

    private Running Serve(string program, params string[] arguments)
    {
        _servers.Add(new Running(Program(program), arguments, folder: _folder.Root));
        return _servers[^1];
    }

    private void WriteCredentials(int port)
    {
        var token = RandomNumberGenerator.GetHexString(32);
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        _folder.Write("accounts.key", key.ExportECPrivateKeyPem());
        _folder.Write("tokens.csv", $"{token},admin,admin,system:masters\n");
        _folder.Write("kubeconfig", $$"""
            apiVersion: v1
            kind: Config
            clusters: [{ name: test, cluster: { server: "https://127.0.0.1:{{port}}", certificate-authority: apiserver.crt } }]
            users: [{ name: test, user: { token: "{{token}}" } }]
            contexts: [{ name: test, context: { cluster: test, user: test } }]
            current-context: test
            """);
    }
}
