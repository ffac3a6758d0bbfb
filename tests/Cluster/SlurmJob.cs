using System.Text.RegularExpressions;

namespace Certify.Tests.Cluster;

/// <summary>The example job script, started as Slurm starts a task of an array.</summary>
internal static class SlurmJob
{
    private static readonly string s_script = Paths.InRepository("examples/slurm/silos.sbatch");

    /// <summary>The signal that the script asks Slurm to send it before its time limit.</summary>
    public static string Warning => Regex.Match(File.ReadAllText(s_script), @"(?m)^#SBATCH --signal=B:(\w+)@").Groups[1].Value;

    /// <param name="launcher">A command that runs the script, as in a network namespace.</param>
    public static Running Start(TestCluster cluster, int task, Dictionary<string, string> exported, params string[] launcher)
    {
        Prerequisite.Program("bash");
        Assert.SkipUnless(OperatingSystem.IsLinux(), "Slurm runs on Linux.");
        var environment = new Dictionary<string, string>(cluster.Environment)
        {
            ["CERTIFY"] = Cli.Program,
            ["SLURM_JOB_ID"] = $"{700 + task}",
            ["SLURM_ARRAY_JOB_ID"] = "700",
            ["SLURM_ARRAY_TASK_ID"] = $"{task}",
            ["SLURM_CPUS_PER_TASK"] = "1",
            ["CUDA_VISIBLE_DEVICES"] = "",
        };
        foreach (var (name, value) in exported)
        {
            environment[name] = value;
        }

        string[] command = [.. launcher, s_script, "--cache", cluster.Folder[$"cache-{task}"]];
        return new Running(command[0], command[1..], environment);
    }
}
