using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Sweeps;
using Certify.Methods;

namespace Certify.Tests.Gaussian;

public sealed class GaussianCheckTests
{
    [Theory]
    [InlineData("n: 5, alpha: 0.001", "sweep.yaml:3: method.n = 5 can never certify at alpha = 0.001. The smallest n that can is 10.")]
    [InlineData("n: 10, bound: bonferroni", "The smallest n that can is 11.")]
    [InlineData("n: 5, bound: multinomial", "The smallest n that can is 10.")]
    [InlineData("n: 20, bound: bernstein", "The smallest n that can is 40.")]
    [InlineData("stop: {}", "needs either radii or tolerance")]
    [InlineData("stop: {radii: [0], tolerance: 0.1}", "needs either radii or tolerance")]
    [InlineData("stop: {radii: [1, 2]}", "No item can reach any of method.stop.radii")]
    [InlineData("stop: {tolerance: 0.1}, bound: betting", "only with bound: clopper-pearson")]
    [InlineData("lipschitz: 2", "hard votes, which have no Lipschitz constant")]
    [InlineData("bound: t-certify, split: 0", "a share from 0.001 to 1, selection or grid")]
    public void Settings_that_cannot_work_are_refused_with_the_fix(string options, string message) =>
        Assert.Contains(message, Assert.Throws<InputException>(() => Define($"sigma: 0.25, {options}")).Message);

    [Theory]
    [InlineData("sigma: 0.25, radii: [0.5, 1]", "The largest reachable radius at sigma = 0.25, n = 100000 and alpha = 0.001 is 0.9528.")]
    [InlineData("sigma: 0.5, stop: {radii: [0, 2, 3]}", "2 radii that no item can reach")]
    [InlineData("sigma: 0.5, bound: t-certify, split: grid", "unproved")]
    public void Doubtful_settings_earn_a_warning(string options, string message) =>
        Assert.Contains(message, Assert.Single(Define(options).Findings.All).Message);

    [Theory]
    [InlineData("sigma: 8/255, n: 10")]
    [InlineData("sigma: 1, n: 1e9, alpha: 1e-12, stop: {tolerance: 0.01}")]
    public void Unusual_but_sound_settings_pass_in_silence(string options) => Assert.Empty(Define(options).Findings.All);

    [Theory]
    [InlineData("stop: {tolerance: 0.1}", "", "plans its looks from n")]
    [InlineData("bound: betting", "", "tunes its bets to n")]
    [InlineData("n0: 100", ", alpha: 0.01", "other options of the method than n")]
    public void Extending_is_refused_where_the_rule_depends_on_n_or_has_changed(string options, string change, string message)
    {
        var findings = new Findings();
        IMethod method = BuiltInMethods.Catalog.Get("gaussian");

        method.CheckExtension(
            Define($"sigma: 1, n: 1000, {options}").Settings, Define($"sigma: 1, n: 2000, {options}{change}").Settings, findings);

        Assert.Contains(message, Assert.Single(findings.All).Message);
    }

    private static (object Settings, Findings Findings) Define(string options)
    {
        using var folder = new TempFolder();
        var (file, findings) =
            (folder.Write("sweep.yaml", $"model: m.onnx\ndata: d.npz\nmethod: {{name: gaussian, {options}}}\n"), new Findings());
        return (PointSettings.Read(SweepFile.Read(file, [], BuiltInMethods.Catalog, findings).Points[0], BuiltInMethods.Catalog), findings);
    }
}
