using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Results;
using Certify.Core.Summaries;
using Certify.Core.Sweeps;
using Certify.Methods;
using Certify.Tests.Gaussian;

namespace Certify.Tests.Serialized;

/// <summary>Equilibrium modules whose reference is the linear model of <see cref="LinearSweep"/>, so that true radii are known.</summary>
public sealed class ScriptModelTests
{
    private const string Contraction = "torch.add(torch.mul(z, 0.5), u)";
    private const string Method = "method: {sigma: 0.25, n: 2000, alpha: 1e-4}\nbatch: 100\n";

    [Fact]
    public async Task Every_solver_and_start_stays_below_the_true_radius_and_plain_radii_are_those_of_gaussian()
    {
        using var sweep = new LinearSweep(12);
        var (results, summary) = await RunAsync(sweep, Module(Contraction), Method + """
            points:
              - {method.name: gaussian}
              - {method.name: serialized, method.compare: true}
              - {method.name: serialized, method.solver: naive, method.steps: 6, method.restart: 7, method.warm_up: 10}
              - {method.name: serialized, model.solver: {name: broyden, tolerance: 1e-4}, method.start: clean}
              - {method.name: serialized, method.solver: naive, method.steps: 1}
            """);

        List<double> Field(int point, string name = "radius") => [.. results.Rows(point).Select(row => row.Fields.Get<double>(name))];

        var truths = Enumerable.Range(0, 12).Select(sweep.Distance).ToList();
        foreach (var (point, least) in new[] { 0.85, 0.75, 0.7, 0.75, 0.5 }.Index())
        {
            Assert.All(Field(point).Zip(truths), pair => Assert.InRange(pair.First, 0, pair.Second));
            Assert.InRange(Field(point).Sum() / truths.Sum(), least, 1);
        }

        Assert.Equal(Field(0), Field(1, "plain_radius"));
        Assert.InRange(Field(1, "confirmed").Sum() / Field(1, "audited").Sum(), 0.995, 1);
        Assert.InRange(Field(4, "confirmed").Sum() / Field(4, "audited").Sum(), 0.8, 0.99);
        Assert.All(Field(1, "fast_steps"), steps => Assert.Equal((100 * 30) + (1900 * 3), steps));
        Assert.All(Field(2, "fast_steps"), steps => Assert.Equal((300 * 10) + (1700 * 6), steps));
        var spent = Field(1, "fast_steps").Sum() + Field(1, "reference_steps").Sum();
        Assert.Equal(12 * 2100 * 30 / spent, (double)summary.Points[1].Metrics["speed_up"], 1e-9);
        Assert.Empty(Verification.Differences(results));
    }

    [Fact]
    public async Task A_solver_that_drifts_to_unanimity_gains_no_radius_by_it()
    {
        // This cell sums its injections, so a chain comes to vote for the sign of their mean.
        using var sweep = new LinearSweep(12);
        var (results, summary) = await RunAsync(sweep, Module("torch.add(z, u)"), Method + """
            points: [{method.name: serialized, method.n: 10000, model.solver: {name: naive, steps: 2}, method.steps: 1}]
            """);

        var rows = results.Rows(0).ToList();
        Assert.All(rows, row => Assert.InRange(row.Fields.Get<double>("radius"), 0, sweep.Distance(row.Subject.Idx)));
        Assert.Contains(rows, row => row.Fields.Get<double>("disagreement") > 0.25);
        Assert.Contains(summary.Points[0].Warnings, warning => warning.Contains("Raise method.steps"));
    }

    [Fact]
    public async Task The_warm_up_solver_makes_the_warm_ups_and_leaves_the_reference_alone()
    {
        // The fixed point of z = 2.5u − 1.5z is u. Anderson finds it, and an even number of naive steps ends on the other side of 0.
        // Every batch is a warm-up.
        using var sweep = new LinearSweep(6);
        var (results, _) = await RunAsync(sweep, Module("torch.sub(torch.mul(u, 2.5), torch.mul(z, 1.5))"), """
            method: {name: serialized, sigma: 0.25, n: 400, alpha: 1e-4, restart: 1, warm_up: 6, compare: true}
            batch: 100
            points:
              - {method.solver: naive, method.warm_up_solver: anderson}
              - {method.solver: anderson, method.warm_up_solver: naive}
              - {method.solver: naive}
            """);

        List<double> Field(int point, string name) => [.. results.Rows(point).Select(row => row.Fields.Get<double>(name))];

        Assert.All(Field(0, "radius").Index(), radius => Assert.InRange(radius.Item, 0, sweep.Distance(radius.Index)));
        Assert.InRange(Field(0, "radius").Sum() / Field(0, "plain_radius").Sum(), 0.7, 1);
        Assert.Equal(Field(0, "audited"), Field(0, "confirmed"));
        Assert.All([.. Field(1, "radius"), .. Field(2, "radius")], radius => Assert.Equal(0, radius));
        Assert.Equal(Field(0, "plain_radius"), Field(1, "plain_radius"));
    }

    [Theory]
    [InlineData("torch.cat([z, u], 1)", "Tensor", "It must keep the shape")]
    [InlineData("[z, u]", "List[Tensor]", "must be cell(z, u), from tensors to one tensor")]
    [InlineData("torch.add(torch.mul(torch.mean(z), 0.5), u)", "Tensor", "mixes the samples of a batch")]
    [InlineData("torch.mm(z, u)", "Tensor", "fails on inputs")]
    public void A_faulty_cell_is_refused(string cell, string returns, string message)
    {
        using var sweep = new LinearSweep(4);
        Assert.Contains(message, Refusal(Write(sweep, Module(cell, returns), "method: {name: serialized, sigma: 0.25}")));
    }

    [Theory]
    [InlineData("method: {name: serialized, sigma: 0.25}", "is not an equilibrium model. Train one")]
    [InlineData("method: {name: gaussian, sigma: 0.25}\npoints: [{model.solver: broyden}]", "model.solver does not apply")]
    public void An_ordinary_model_is_refused(string rest, string message)
    {
        using var sweep = new LinearSweep(4);
        Assert.Contains(message, Refusal(sweep.Write(rest)));
    }

    // The lines that follow forward in the module's class.
    private static string Module(string cell, string returns = "Tensor") => $"""
          def inject(self: __torch__.Net,
            x: Tensor) -> Tensor:
            return torch.sub(torch.sum(torch.flatten(x, 1), [1], True), 2)
          def cell(self: __torch__.Net,
            z: Tensor,
            u: Tensor) -> {returns}:
            return {cell}
          def head(self: __torch__.Net,
            z: Tensor) -> Tensor:
            return torch.cat([torch.neg(z), z], 1)
        """;

    private static string Write(LinearSweep sweep, string methods, string rest)
    {
        sweep.Folder.Write("deq.pt", TestModels.Script("return x", methods: methods));
        return sweep.Folder.Write("sweep.yaml", $"model: deq.pt\ndata: inputs.npz\n{rest}\n");
    }

    private static Task<(ResultFolder Results, SweepSummary Summary)> RunAsync(LinearSweep sweep, string methods, string rest) =>
        LocalSweeps.RunFileAsync(Write(sweep, methods, rest), sweep.Folder["out"]);

    private static string Refusal(string file) => Assert.Throws<InputException>(() => SweepPlanner.Plan(
        SweepFile.Read(file, [], BuiltInMethods.Catalog, new Findings()), BuiltInMethods.Catalog, new LocalWorkspace(), new Findings()))
            .Message;
}
