namespace Certify.Tests.Client;

public sealed class InterruptionTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void Kills_at_random_moments_change_nothing()
    {
        var random = new Random(7);
        string[] command = ["run", ExampleRuns.SweepFile("gaussian"), "--out", _folder["out"]];
        for (var kill = 0; kill < 5; kill++)
        {
            using var running = Cli.Start(command);
            running.Process.WaitForExit(random.Next(200, 3500));
        }

        Cli.Run(command).Expect();
        ExampleRuns.AssertSame("gaussian", _folder["out"]);
    }

    [Fact]
    public void A_folder_in_use_is_refused_and_an_interrupted_one_verifies()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Windows has no signals.");
        var command = SmallSweep.Run(
            _folder["out"], "--set", "method.n=30000", "--set", "data.max=500", "--set", "data.skip=1", "--workers", "1");
        using var first = Cli.Start(command);
        first.Until(() => SmallSweep.HasResults(_folder["out"]));
        Assert.Contains("in use", Cli.Run(command).Expect(2).Error);

        // A process started in the background inherits an ignored SIGINT; SIGTERM takes the same path.
        first.Signal("TERM");
        Assert.Contains("Run the same command", first.Wait().Expect(130).Error);
        Assert.Contains("unfinished", Cli.Run("verify", _folder["out"]).Expect().Output);
    }

    [Fact]
    public void A_full_disk_gives_a_clear_error_and_a_folder_that_resumes()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "The small disk is a Linux tmpfs.");
        var unshare = Prerequisite.Program("unshare");
        using (var probe = new Running(unshare, ["-rm", "mount", "-t", "tmpfs", "none", _folder.Root]))
        {
            Assert.SkipUnless(probe.Wait().ExitCode == 0, "This machine lets no user mount a private tmpfs.");
        }

        const string Script = """
            mkdir disk && mount -t tmpfs -o size=64k none disk || exit 9
            "$@" --out disk/out 2>full.log; echo $? >full.code
            mount -o remount,size=64m disk && "$@" --out disk/out && cp -r disk/out resumed
            """;
        using var shell = new Running(
            unshare, ["-rm", "sh", "-c", Script, "sh", Cli.Program, "run", ExampleRuns.SweepFile("gaussian")], folder: _folder.Root);
        shell.Wait().Expect();
        var full = new Finished(int.Parse(File.ReadAllText(_folder["full.code"])), "", File.ReadAllText(_folder["full.log"]));
        Assert.Contains("disk is full", full.Expect(1).Error);
        ExampleRuns.AssertSame("gaussian", _folder["resumed"]);
    }
}
