using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Certify.Core;
using Certify.Silo.Inputs;
using Orleans.Connections.Security;

namespace Certify.Silo.Cluster;

/// <summary>
/// Admits exactly the peers whose certificates the cluster's own authority has signed. Names are not checked, since silos find each
/// other by address. The files are read again when they change, so a renewed certificate needs no restart.
/// </summary>
internal sealed class MutualTls
{
    private readonly string _folder;
    private Material _material;

    /// <param name="folder">Holds <c>tls.crt</c>, <c>tls.key</c> and <c>ca.crt</c> as PEM, as a cert-manager secret does.</param>
    public MutualTls(string folder)
    {
        _folder = folder;
        _material = Load();
    }

    public void Configure(TlsOptions options)
    {
        options.LocalCertificate = _material.Own;
        options.LocalServerCertificateSelector = (_, _) => Current().Own;
        options.LocalClientCertificateSelector = (_, _, _, _, _) => Current().Own;
        options.ClientCertificateMode = RemoteCertificateMode.RequireCertificate;
        options.RemoteCertificateMode = RemoteCertificateMode.RequireCertificate;
        options.RemoteCertificateValidation = (certificate, _, _) => certificate is not null && Current().Trusts(certificate);
        options.OnAuthenticateAsClient = (_, client) => client.TargetHost = "certify";
    }

    private Material Current()
    {
        try
        {
            return _material = _material.Written == Written() ? _material : Load();
        }
        catch (InputException)
        {
            // A renewal that is half written; the next connection looks again.
            return _material;
        }
    }

    // In a Kubernetes secret the files are links, whose own times never change.
    private DateTime Written() => TlsFolder.Files.Max(name => FileStamp.Follow(Path.Join(_folder, name)).LastWriteTimeUtc);

    private Material Load()
    {
        var certificate = Path.Join(_folder, TlsFolder.CertificateFile);
        var authority = Path.Join(_folder, TlsFolder.AuthorityFile);
        try
        {
            var written = Written();
            var authorities = new X509Certificate2Collection();
            authorities.ImportFromPemFile(authority);
            using var own = X509Certificate2.CreateFromPemFile(certificate, Path.Join(_folder, TlsFolder.KeyFile));

            // Windows cannot use a key that has only ever been in memory.
            var material = new Material(X509CertificateLoader.LoadPkcs12(own.Export(X509ContentType.Pkcs12), null), authorities, written);
            return material.Trusts(material.Own)
                ? material
                : throw new InputException($"{certificate} has expired, or was not signed by the authority in {authority}.");
        }
        catch (Exception failure)
            when (failure is IOException or UnauthorizedAccessException or CryptographicException or ArgumentException)
        {
            throw new InputException(
                $"--tls {_folder} must be a folder with {string.Join(", ", TlsFolder.Files)} in PEM form, as 'certify tls DIR' makes: "
                + failure.Message);
        }
    }

    private sealed record Material(X509Certificate2 Own, X509Certificate2Collection Authorities, DateTime Written)
    {
        public bool Trusts(X509Certificate2 certificate)
        {
            using var chain = new X509Chain();
            chain.ChainPolicy.TrustMode = X509ChainTrustMode.CustomRootTrust;
            chain.ChainPolicy.CustomTrustStore.AddRange(Authorities);
            chain.ChainPolicy.RevocationMode = X509RevocationMode.NoCheck;
            chain.ChainPolicy.DisableCertificateDownloads = true;
            return chain.Build(certificate);
        }
    }
}
