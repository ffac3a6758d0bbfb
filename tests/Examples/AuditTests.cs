namespace Certify.Tests.Examples;

public sealed class AuditTests
{
    [Fact]
    public void One_report_shows_every_threat_in_its_own_units()
    {
        var tables = Cli.Run("report", ExampleRuns.Reference("audit")).Expect().Output.Split('\n');
        string Header(string title) => tables.SkipWhile(line => !line.Contains(title)).First(line => line.StartsWith('|'));

        Assert.Contains("r=0.25", Header("by ℓ2 radius"));
        Assert.DoesNotContain("r=10", Header("by ℓ2 radius"));
        Assert.Contains("r=10", Header("by rotation in degrees"));
        Assert.DoesNotContain("r=0.25", Header("by pixels changed"));
        Assert.Contains("Certified", Header("Accuracy of double masking"));
        Assert.Contains("Unknown", Header("unknown (ℓ∞ change of 0.00784314"));
        Assert.Contains("Unknown", Header("unknown (ℓ2 change of 0.1"));
        Assert.Contains("Bands touched", Header("Accuracy of derandomised smoothing"));
    }
}
