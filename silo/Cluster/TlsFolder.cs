using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using Certify.Core;

namespace Certify.Silo.Cluster;

/// <summary>
/// Makes the folder that <see cref="MutualTls"/> reads: a new authority, and one certificate for silos and clients alike. The
/// authority's key is never written, so nobody can admit a further certificate.
/// </summary>
internal static class TlsFolder
{
    public const string CertificateFile = "tls.crt";
    public const string KeyFile = "tls.key";
    public const string AuthorityFile = "ca.crt";

    private const UnixFileMode Private = UnixFileMode.UserRead | UnixFileMode.UserWrite;
    private const UnixFileMode Public = Private | UnixFileMode.GroupRead | UnixFileMode.OtherRead;
    private const int SerialBytes = 16;

    private static readonly Oid s_serverAuthentication = new("1.3.6.1.5.5.7.3.1");
    private static readonly Oid s_clientAuthentication = new("1.3.6.1.5.5.7.3.2");

    /// <summary>A node whose clock is behind must not find the certificate still to come.</summary>
    private static readonly TimeSpan s_clockSkew = TimeSpan.FromDays(1);

    public static IReadOnlyList<string> Files { get; } = [CertificateFile, KeyFile, AuthorityFile];

    /// <exception cref="InputException">One of the files is there already.</exception>
    public static void Create(string folder, DateTimeOffset expiry)
    {
        if (File.Exists(folder))
        {
            throw new InputException($"{folder} is a file. Name a folder.");
        }

        if (Files.Select(name => Path.Join(folder, name)).FirstOrDefault(Path.Exists) is { } existing)
        {
            throw new InputException($"{existing} exists, and a cluster may be using it. Nothing was changed. Name a new folder.");
        }

        using var authority = NewAuthority(expiry);
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        using var member = Sign(key, authority);
        Directory.CreateDirectory(folder);
        WriteNew(Path.Join(folder, KeyFile), key.ExportPkcs8PrivateKeyPem(), Private);
        WriteNew(Path.Join(folder, CertificateFile), member.ExportCertificatePem(), Public);
        WriteNew(Path.Join(folder, AuthorityFile), authority.ExportCertificatePem(), Public);
    }

    private static X509Certificate2 NewAuthority(DateTimeOffset expiry)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest("CN=certify-authority", key, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(X509BasicConstraintsExtension.CreateForCertificateAuthority(pathLengthConstraint: 0));
        request.CertificateExtensions.Add(new X509KeyUsageExtension(X509KeyUsageFlags.KeyCertSign, critical: true));
        request.CertificateExtensions.Add(new X509SubjectKeyIdentifierExtension(request.PublicKey, critical: false));
        return request.CreateSelfSigned(DateTimeOffset.UtcNow - s_clockSkew, expiry);
    }

    private static X509Certificate2 Sign(ECDsa key, X509Certificate2 authority)
    {
        var request = new CertificateRequest("CN=certify-member", key, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(X509BasicConstraintsExtension.CreateForEndEntity(critical: true));
        request.CertificateExtensions.Add(new X509KeyUsageExtension(X509KeyUsageFlags.DigitalSignature, critical: true));
        request.CertificateExtensions.Add(
            new X509EnhancedKeyUsageExtension([s_serverAuthentication, s_clientAuthentication], critical: false));
        request.CertificateExtensions.Add(X509AuthorityKeyIdentifierExtension.CreateFromCertificate(
            authority, includeKeyIdentifier: true, includeIssuerAndSerial: false));
        return request.Create(authority, authority.NotBefore, authority.NotAfter, RandomNumberGenerator.GetBytes(SerialBytes));
    }

    /// <summary>The file has its mode from the start, so a key is never readable by others, however briefly.</summary>
    private static void WriteNew(string path, string pem, UnixFileMode mode)
    {
        var options = new FileStreamOptions
        {
            Mode = FileMode.CreateNew,
            Access = FileAccess.Write,
        };
        if (!OperatingSystem.IsWindows())
        {
            options.UnixCreateMode = mode;
        }

        using var file = new FileStream(path, options);
        file.Write(Encoding.ASCII.GetBytes(pem + "\n"));
    }
}
