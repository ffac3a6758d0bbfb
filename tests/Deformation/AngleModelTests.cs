using Certify.Engine;
using Certify.Tests.Voting;

namespace Certify.Tests.Deformation;

/// <summary>
/// Each image is a spot, 8 pixels from the centre and at some angle from the vertical, and the model tells on which side of the
/// vertical it lies. Symmetric noise keeps that boundary, so the true limit is the angle, or the spot's distance from the vertical.
/// </summary>
public sealed class AngleModelTests : IDisposable
{
    private const int Side = 33;
    private const double Orbit = 8;

    private static readonly double[] Angles = [-35, -20, 10, 25, 40];

    private readonly TinySweep _sweep = new();

    public AngleModelTests()
    {
        static IEnumerable<float> Image(Func<int, int, double> value) =>
            Enumerable.Range(0, Side * Side).Select(at => (float)value((at / Side) - (Side / 2), (at % Side) - (Side / 2)));
        static IEnumerable<float> Spot(double degrees) => Image((down, across) => Math.Exp(
            -Math.Pow(double.Hypot(down - (Orbit * double.CosPi(degrees / 180)), across - (Orbit * double.SinPi(degrees / 180))), 2) / 4));

        _sweep.Folder.Write(
            "m.onnx", TestModels.Linear(new Shape(1, Side, Side), [new float[Side * Side], [.. Image((_, across) => across)]]));
        _sweep.Data(Angles.SelectMany(Spot), [Angles.Length, 1, Side, Side], [.. Angles.Select(angle => angle > 0 ? 1 : 0)]);
    }

    public void Dispose() => _sweep.Dispose();

    [Fact]
    public async Task Certified_rotations_lie_just_below_the_true_limit()
    {
        await _sweep.RunAsync("""
            model: m.onnx
            data: data.npz
            method: {name: deformation, kind: rotation, n: 10000}
            points:
              - {method.range: 45}
              - {method.range: 45, method.bound: bonferroni}
              - {method.range: 45, method.stop: {tolerance: 0.5}}
              - {method.sigma: 25}
            """);

        Assert.All(Enumerable.Range(0, 4), point => Assert.All(_sweep.Field<double>("radius", point).Zip(Angles), item =>
            Assert.InRange(item.First, Math.Abs(item.Second) - 3, Math.Abs(item.Second))));
        Assert.All(_sweep.Field<string>("space"), space => Assert.Equal("parameter", space));
    }

    [Theory]
    [InlineData("kind: rotation, range: 45", "radius")]
    [InlineData("kind: translation, sigma: 0.15", "radius_pixels")]
    public async Task The_attack_succeeds_just_outside_the_true_limit_and_refutes_inflated_radii(string options, string field)
    {
        await _sweep.RunAsync($"model: m.onnx\ndata: data.npz\nmethod: {{name: deformation, {options}, n: 3000}}");
        var limits = Angles.Select(Math.Abs).Select(angle => field == "radius" ? angle : Orbit * double.SinPi(angle / 180));
        Assert.All(_sweep.Field<double>(field).Zip(limits), item => Assert.InRange(item.First / item.Second, 0.65, 1));

        var (honest, rows) = await _sweep.AttackAsync("multiples=2", "n=2048");
        Assert.Equal((5, 0), ((long)honest["attacked"], (long)honest["broken"]));
        Assert.All(rows, row => Assert.NotNull(row.Get<double?>("fell_at")));

        _sweep.EditRows(row => row["radius"] = 2 * (double)row["radius"]);
        Assert.Equal(5, (long)(await _sweep.AttackAsync("n=2048")).Metrics["broken"]);
    }

    [Theory]
    [InlineData("affine")]
    [InlineData("dct")]
    public async Task The_search_finds_the_boundary_among_many_parameters(string kind)
    {
        await _sweep.RunAsync(
            $"model: m.onnx\ndata: {{path: data.npz, max: 2}}\nmethod: {{name: deformation, kind: {kind}, sigma: 0.1, n: 2000}}");

        var (metrics, rows) = await _sweep.AttackAsync("multiples=2", "n=2048");

        Assert.Equal(0, (long)metrics["broken"]);
        Assert.All(rows, row => Assert.NotNull(row.Get<double?>("fell_at")));
    }
}
