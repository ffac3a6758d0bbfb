using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Statistics;
using Certify.Core.Sweeps;
using Certify.Engine;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Voting;
using Certify.Methods.Shared.Voting.Radii;
using Certify.Methods.Shared.Voting.Smoothing;

namespace Certify.Tests.Voting;

/// <summary>A smoothing method whose radius depends on the size of its inputs, which here have 16 values.</summary>
public sealed class SizedRadiusTests : IDisposable
{
    private const string Files = "model: model.onnx\ndata: data.npz\n";

    private readonly TinySweep _sweep = new();
    private readonly MethodCatalog _catalog = new([new InfinityMethod()]);

    public SizedRadiusTests()
    {
        _sweep.Folder.Write("model.onnx", TestModels.Linear(new Shape(1, 4, 4), [new float[16], [.. Enumerable.Repeat(1f, 16)]]));
        _sweep.Data(Enumerable.Repeat(0.5f, 16), [1, 1, 4, 4], 1);
    }

    public void Dispose() => _sweep.Dispose();

    [Fact]
    public void Certificates_and_the_plan_get_the_size_of_the_data()
    {
        var sweep = Plan(Files + "method: {name: infinity, n: 1000}");
        var votes = new VoteEvidence { N = 1000, Counts = VoteCounts.Of(0, 1000), SelectionCounts = VoteCounts.Of(0, 100) };

        var certificate = ((Certifier<VoteEvidence, RadiusCertificate>)sweep.Certifier(0)).Decide(Subject.Of(0, "0", 1), votes, null);

        Assert.Equal(Normal.Quantile(Math.Pow(0.001, 1 / 1000.0)) / 4, certificate.Radius, 1e-9);
        Assert.Contains(sweep.Plan.Samplings[0].Inspection.Notes, note => note.Contains("largest possible radius is 0.61"));
    }

    [Theory]
    [InlineData(Files + "method: {name: infinity, n: 5}", "The smallest n that can is 10.")]
    [InlineData(Files + "method: {name: infinity, n: 1000, stop: {radii: [1]}}", "No item can reach any of method.stop.radii")]
    [InlineData("data: votes.csv\nmethod: infinity", "depends on an input's size")]
    public void What_cannot_be_certified_is_refused(string yaml, string message) =>
        Assert.Contains(message, Assert.Throws<InputException>(() => Plan(yaml)).Message);

    private Sweep Plan(string yaml)
    {
        var definition = SweepFile.Read(_sweep.Folder.Write("sweep.yaml", yaml), [], _catalog, new Findings());
        return new Sweep(SweepPlanner.Plan(definition, _catalog, new LocalWorkspace(), new Findings()), _catalog);
    }

    private sealed record InfinityOptions : SmoothingOptions
    {
        public override string Norm => "ℓ∞";
    }

    private sealed class InfinityMethod : SmoothingMethod<InfinityOptions>
    {
        public override MethodDescription Description { get; } = new("infinity", "", "", "");

        public override ModelNeeds Noise(InfinityOptions options) => ModelNeeds.Gaussian(1);

        public override RadiusMap Radius(InfinityOptions options, Shape? input) =>
            input is { Length: var values } ? RadiusMap.Of(p => Normal.Quantile(p) / Math.Sqrt(values)) : null;

        public override string Claim(InfinityOptions options) => "";
    }
}
