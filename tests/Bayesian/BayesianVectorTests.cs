using System.Text.Json;
using Certify.Methods.Bayesian;
using Certify.Methods.Bayesian.Masses;
using Certify.Methods.Bayesian.Propagation;

namespace Certify.Tests.Bayesian;

public sealed class BayesianVectorTests
{
    private const string File = "bnn-bounds";
    private const double Tolerance = 1e-9;

    private static readonly (string Name, Overlap Rule)[] Rules = [("exact", Overlap.Best), ("pairwise", Overlap.Pairwise)];

    [Fact]
    public void Each_kind_of_propagation_gives_the_expected_bounds() => Assert.All(Vectors.Cases(File, "propagate"), vector =>
    {
        using var scope = Boxes.Scope();
        var (stored, expected) = (vector.Get<JsonElement[]>("layers"), vector.GetProperty("expected"));
        double[] Flat(string end) =>
            [.. stored.SelectMany(
                layer => layer.Get<double[][]>($"w_{end}").SelectMany(row => row).Concat(layer.Get<double[]>($"b_{end}")))];
        var input = Boxes.Input(vector.Get<double[]>("x_lower"), vector.Get<double[]>("x_upper"));
        var layers = Boxes.Dense(
            [(int)input.Lower.shape[2], .. stored.Select(layer => layer.Get<double[]>("b_lower").Length)],
            vector.Get<string>("activation"));
        using var weights = Boxes.Weights(Flat("lower"), Flat("upper"));
        (double[] Lower, double[] Upper) Bounds(PropagationKind kind) => new NetworkBounds(layers, weights, input, kind).Refined().Read();

        var (lower, upper) = Bounds(PropagationKind.Ibp);
        Same(expected.GetProperty("ibp"), (lower, upper));
        Same(expected.GetProperty("ibp_centre_radius"), Bounds(PropagationKind.CentreRadius));
        Same(expected.GetProperty("softmax_of_ibp"), (SoftmaxBounds.Lower(lower, upper), SoftmaxBounds.Upper(lower, upper)));
        if (expected.TryGetProperty("lbp", out var linear))
        {
            Same(linear, Bounds(PropagationKind.Lbp));
        }

        // The intersection is as tight as either form, and still holds all that was sampled.
        var both = Bounds(PropagationKind.Both);
        foreach (var output in Enumerable.Range(0, lower.Length))
        {
            IEnumerable<double> Ends(string end) => expected.EnumerateObject().Where(form => form.Name is "ibp" or "lbp")
                .Select(form => form.Value.Get<double[]>(end)[output]);
            Assert.InRange(both.Lower[output], Ends("lower").Max() - Tolerance, expected.Get<double[]>("sampled.lower")[output]);
            Assert.InRange(both.Upper[output], expected.Get<double[]>("sampled.upper")[output], Ends("upper").Min() + Tolerance);
        }
    });

    [Fact]
    public void Masses_keep_their_precision_in_the_tails_and_in_bulk() => Assert.All(Vectors.Cases(File, "box_probability"), vector =>
    {
        var edges = Enumerable.Repeat(Edges(vector, vector), vector.Get<int>("repeat")).SelectMany(part => part).ToList();
        var log = new BoxMasses([edges], edges.Count, []).LogOf(0);
        Vectors.Close(vector.Get<double?>("expected.log_probability") ?? double.NegativeInfinity, log, 0, Tolerance);
        Vectors.Close(vector.Get<double>("expected.probability"), Math.Exp(log), 0, Tolerance);
    });

    [Fact]
    public void Overlapping_boxes_count_once() => Assert.All(Vectors.Cases(File, "union"), vector => Assert.All(Rules, rule =>
    {
        var (coverage, gains) = (Cover(vector, rule.Rule), vector.Get<double[]>("gains"));
        Vectors.Close(vector.Get<double>($"expected.{rule.Name}.union"), coverage.Union(Enumerable.Range(0, gains.Length)), Tolerance);
        Vectors.Close(vector.Get<double>($"expected.{rule.Name}.gain"), coverage.Gain(gains), Tolerance);
    }));

    [Fact]
    public void Boxes_give_the_expected_bounds_on_robustness() => Assert.All(Vectors.Cases(File, "robustness"), vector =>
    {
        using var scope = Boxes.Scope();
        var (sizes, label, boxes) = (vector.Get<int[]>("sizes"), vector.Get<int>("label"), vector.Get<JsonElement[]>("boxes"));
        BoxBounds Judge(JsonElement box, double[] lower, double[] upper)
        {
            using var weights = Boxes.Weights(box.Get<double[]>("lower"), box.Get<double[]>("upper"));
            return new ClassSpecification(label)
                .Judge(new NetworkBounds(Boxes.Dense(sizes), weights, Boxes.Input(lower, upper), PropagationKind.Ibp))[0];
        }

        var whole = Array.ConvertAll(boxes, box => Judge(box, vector.Get<double[]>("x_lower"), vector.Get<double[]>("x_upper")));
        var attacked = Array.ConvertAll(boxes, box => Judge(box, box.Get<double[]>("attack_point"), box.Get<double[]>("attack_point")));
        foreach (var (name, rule) in Rules)
        {
            var expected = vector.Get<JsonElement>($"expected.{name}");
            var (coverage, all) = (Cover(vector, rule), Enumerable.Range(0, boxes.Length));
            Assert.Equal(expected.Get<bool[]>("safe"), whole.Select(box => box.Safe));
            Assert.Equal(expected.Get<bool[]>("unsafe"), attacked.Select(box => box.Unsafe));
            Vectors.Close(expected.Get<double>("p_safe_lower"), coverage.Union(all.Where(box => whole[box].Safe)), Tolerance);
            Vectors.Close(expected.Get<double>("p_safe_upper"), 1 - coverage.Union(all.Where(box => attacked[box].Unsafe)), Tolerance);

            var means = Enumerable.Range(0, sizes[^1]).Select(index => PosteriorBounds.Mean(
                coverage, Array.ConvertAll(whole, box => box.Lower[index]), Array.ConvertAll(whole, box => box.Upper[index]), 0, 1))
                    .ToArray();
            var (lower, upper) = (Array.ConvertAll(means, mean => mean.Lower), Array.ConvertAll(means, mean => mean.Upper));
            Same(expected, (lower, upper), "decision_");
            Assert.Equal(expected.Get<bool>("decision_certified"), PosteriorBounds.Decision(lower, upper, null) == label);
        }
    });

    private static List<(double, double)> Edges(JsonElement posterior, JsonElement box)
    {
        var (mean, std) = (posterior.Get<double[]>("mean"), posterior.Get<double[]>("std"));
        IEnumerable<double> Standard(string end) => box.Get<double[]>(end).Select((edge, weight) => (edge - mean[weight]) / std[weight]);
        return [.. Standard("lower").Zip(Standard("upper"))];
    }

    private static GaussianCoverage Cover(JsonElement vector, Overlap rule)
    {
        var boxes = vector.Get<JsonElement[]>("boxes").Select(box => Edges(vector, box)).ToList();
        return new(new BoxMasses(boxes, vector.Get<double[]>("mean").Length, [.. Enumerable.Range(0, boxes.Count)]), rule, nested: 0);
    }

    private static void Same(JsonElement expected, (double[] Lower, double[] Upper) actual, string prefix = "")
    {
        double[] wanted = [.. expected.Get<double[]>($"{prefix}lower"), .. expected.Get<double[]>($"{prefix}upper")];
        Assert.Equal(wanted, [.. actual.Lower, .. actual.Upper], (one, other) => Math.Abs(one - other) <= Tolerance);
    }
}
