namespace Certify.Tests.Limits;

public sealed class RefusalTests
{
    public static TheoryData<string> Inputs { get; } = [.. OversizedInputs.All.Select(input => input.Name)];

    // The cap is on processor time, which a busy machine does not use up. The benchmark "refusals" has the clock's.
    [Theory]
    [MemberData(nameof(Inputs))]
    public void Under_a_cap_on_memory_and_time_it_is_refused_in_a_few_words(string name)
    {
        using var folder = new TempFolder();
        var input = OversizedInputs.All.Single(input => input.Name == name);
        string[] command = ["-c", "ulimit -t 10 && exec \"$@\"", "-", Cli.Program,
            .. input.Write(folder.Root, Paths.InRepository("examples"))];
        using var certify = new Running(Prerequisite.Program("bash"), command, OversizedInputs.MemoryCap);

        var error = certify.Wait().Expect(2).Error;

        Assert.Contains(input.Says, error);
        Assert.InRange(error.Length, 20, 1000);
    }
}
