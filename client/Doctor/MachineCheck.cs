using System.Net;
using System.Net.Sockets;
using System.Numerics;
using System.Runtime.InteropServices;
using Certify.Core.Contract;
using Certify.Engine.Models.Onnx;
using Certify.Engine.Models.Torch;
using Microsoft.Data.Sqlite;
using TorchSharp;

namespace Certify.Client.Doctor;

internal enum CheckStatus
{
    Ok,

    /// <summary>Not there, and not needed on the CPU.</summary>
    Absent,
    Missing,
}

/// <summary>One thing that runs depend on. A library counts as found only once it has been loaded and used.</summary>
internal sealed record MachineCheck(string Name, CheckStatus Status, string Detail)
{
    private const string Reinstall = "Its native library belongs beside certify: install or publish certify again for this platform.";

    public static IEnumerable<MachineCheck> All(IEnumerable<MachineCheck> devices)
    {
        var version = typeof(MachineCheck).Assembly.GetName().Version!.ToString(3);
        yield return new("certify", CheckStatus.Ok, $"{version} in {AppContext.BaseDirectory}");
        yield return new("platform", CheckStatus.Ok, $"{RuntimeInformation.OSDescription}, {RuntimeInformation.RuntimeIdentifier}, "
            + $".NET {Environment.Version}");
        yield return new("cpu", CheckStatus.Ok, $"{Environment.ProcessorCount} cores, {8 * Vector<byte>.Count}-bit vectors, "
            + $"{GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / (double)(1 << 30):0.#} GiB of memory");
        foreach (var device in devices)
        {
            yield return device;
        }

        yield return Try("onnxruntime", () => $"{OnnxRuntimeSetup.Version}, for ONNX models", Reinstall);
        yield return Try("libtorch", Torch, Reinstall);
        yield return Try("libvips", Vips, Reinstall);
        yield return Try("sqlite", Sqlite, Reinstall);
        yield return Try("loopback", Loopback, "certify run needs to listen on 127.0.0.1.");
        yield return Try("temporary files", Temporary, "Set TMPDIR to a folder that can be written.");
    }

    /// <param name="fix">What to do if the probe throws.</param>
    public static MachineCheck Try(string name, Func<string> probe, string fix)
    {
        try
        {
            return new MachineCheck(name, CheckStatus.Ok, probe());
        }
        catch (Exception error)
        {
            return new MachineCheck(name, CheckStatus.Missing, $"{error.GetBaseException().Message.Split('\n')[0].Trim()} {fix}");
        }
    }

    private static string Torch()
    {
        using var probe = torch.ones(2, device: LibTorch.Start(Device.Cpu));
        return $"TorchSharp {typeof(torch).Assembly.GetName().Version!.ToString(3)}, for TorchScript models, training and attacks";
    }

    private static string Vips()
    {
        using var probe = NetVips.Image.Black(1, 1);
        return $"{string.Join('.', Enumerable.Range(0, 3).Select(part => NetVips.NetVips.Version(part)))}, for image files and PNG plots";
    }

    private static string Sqlite()
    {
        using var connection = new SqliteConnection("Data Source=:memory:");
        connection.Open();
        return $"{connection.ServerVersion}, for the state of certify run";
    }

    private static string Loopback()
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        return "ports can be opened on 127.0.0.1";
    }

    private static string Temporary()
    {
        Core.Files.TemporaryFolder.Use(() => Directory.CreateTempSubdirectory("certify-")).Delete();
        return $"{Path.GetTempPath()}, {new DriveInfo(Path.GetTempPath()).AvailableFreeSpace / (double)(1 << 30):0.#} GiB free";
    }
}
