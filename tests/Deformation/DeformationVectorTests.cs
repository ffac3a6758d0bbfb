using System.Text.Json;
using Certify.Core.Statistics;
using Certify.Engine;
using Certify.Methods.Deformation;

namespace Certify.Tests.Deformation;

public sealed class DeformationVectorTests
{
    [Fact]
    public void Warps_match_the_vectors() => Assert.All(Vectors.Cases("deformations", "warp"), c =>
    {
        var (image, name, given) = (c.Get<float[][][]>("image"), c.Get<string>("deformation"), c.GetProperty("parameters"));
        var (kind, parameters) = Parameters(name, given);
        var deformer = new Deformer(
            kind,
            new Shape(image.Length, image[0].Length, image[0][0].Length),
            kind == DeformationKind.Dct ? given.GetProperty("u").GetArrayLength() : 1,
            name == "dct_authors" ? DctBasis.Authors : DctBasis.Paper);
        var expected = Flat(c.Get<float[][][]>("expected.warped"));
        var warped = new float[expected.Length];

        deformer.Load(Flat(image));
        deformer.Apply([.. parameters.Select(value => (float)value)], warped);

        Assert.All(expected.Zip(warped), pair => Vectors.Close(pair.First, pair.Second, 1e-5));
    });

    [Fact]
    public void Radii_match_the_vectors()
    {
        static ParameterNoise Noise(JsonElement c) => new(c.Get<string>("noise") == "uniform", c.Get<double>("scale"));

        Assert.All(Vectors.Cases("deformations", "radius"), c =>
        {
            var radius = Noise(c).Map.Radius(ClopperPearson.Lower(c.Get<int>("count"), c.Get<int>("samples"), c.Get<double>("alpha")));
            Vectors.Close(c.Get<double?>("expected.radius"), radius > 0 ? radius : null, 1e-9);
        });
        Assert.All(Vectors.Cases("deformations", "radius_two_sided"), c =>
            Vectors.Close(c.Get<double>("expected.radius"), Noise(c).Radius(new(c.Get<double>("p_a"), c.Get<double>("p_b"))), 1e-9));
        Assert.All(Vectors.Cases("deformations", "required_radius"), c =>
        {
            double End(string name, double usual = 0) =>
                c.GetProperty("ranges").TryGetProperty(name, out var range) ? range[1].GetDouble() : usual;
            var family = new Composition
            {
                Rotation = double.RadiansToDegrees(End("theta")),
                Scaling = End("alpha", 1) - 1,
                Shear = End("shear"),
                Translation = End("tu"),
            };
            Vectors.Close(c.Get<double>("expected.affine_l2"), family.RequiredRadius(), 1e-9);
        });
    }

    [Fact]
    public void No_member_of_a_family_lies_outside_its_required_radius()
    {
        var random = new Random(0);
        double Within(double size) => size * random.GetItems([-1, 1, (2 * random.NextDouble()) - 1], 1)[0];
        for (var trial = 0; trial < 200; trial++)
        {
            var family =
                new Composition { Rotation = 180 * random.NextDouble(), Scaling = random.NextDouble(), Shear = 3 * random.NextDouble() };
            var largest = Enumerable.Range(0, 300).Max(_ =>
                AffineMap.Compose(double.DegreesToRadians(Within(family.Rotation)), 1 + Within(family.Scaling), Within(family.Shear)).Norm);
            Assert.InRange(largest, 0.95 * family.RequiredRadius(), family.RequiredRadius());
        }
    }

    [Theory]
    [InlineData(float.NaN)]
    [InlineData(float.PositiveInfinity)]
    [InlineData(-1e30f)]
    public void A_position_far_outside_the_image_reads_zero(float shift)
    {
        var (deformer, warped) = (new Deformer(DeformationKind.Translation, new Shape(1, 3, 3)), new float[9]);

        deformer.Load([.. Enumerable.Repeat(1f, 9)]);
        deformer.Apply([shift, shift], warped);

        Assert.Equal(new float[9], warped);
    }

    private static float[] Flat(float[][][] image) => [.. image.SelectMany(channel => channel).SelectMany(row => row)];

    private static (DeformationKind, double[]) Parameters(string name, JsonElement given)
    {
        double Value(string key, double usual = 0) => given.TryGetProperty(key, out var value) ? value.GetDouble() : usual;
        double[] Fields() => [.. given.Get<double[][]>("u").Concat(given.Get<double[][]>("v")).SelectMany(row => row)];

        var map = AffineMap.Compose(Value("theta"), Value("alpha", 1), Value("shear"), Value("tu"), Value("tv"));
        return name switch
        {
            "rotation" => (DeformationKind.Rotation, [double.RadiansToDegrees(Value("theta"))]),
            "scaling" => (DeformationKind.Scaling, [Value("alpha") - 1]),
            "translation" => (DeformationKind.Translation, [Value("tu"), Value("tv")]),
            "affine" => (DeformationKind.Affine, given.Get<double[]>("abcdef")),
            "dct" or "dct_authors" => (DeformationKind.Dct, Fields()),
            "vector_field" => (DeformationKind.VectorField, Fields()),
            _ => (DeformationKind.Affine, [map.A, map.B, map.C, map.D, map.E, map.F]),
        };
    }
}
